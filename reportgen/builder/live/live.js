// Reloads the page when the site has been built again, and shows the error of a build that failed.
(() => {
  const build = document.currentScript.dataset.build;
  const box = Object.assign(document.createElement("div"), { id: "reportgen-error", hidden: true });
  const lead = document.createElement("strong");
  const details = document.createElement("pre");
  lead.textContent = build ? "The build failed. This page is from the last good build." : "The build failed.";
  box.setAttribute("role", "alert");
  box.append(lead, details);
  document.body.append(box);

  // The server holds its answer until the state is no longer the one with this tag.
  let tag = "";

  async function look() {
    // A browser has few connections to a server, so a tab that is out of sight holds none.
    if (document.hidden) return document.addEventListener("visibilitychange", look, { once: true });
    try {
      const state = await (await fetch(`/_reportgen/state?${tag}`)).json();
      if (state.build !== build) return location.reload();
      tag = state.tag;
      if (details.textContent !== state.error) details.textContent = state.error;
      box.hidden = !state.error;
      setTimeout(look);
    } catch {
      // The server has stopped, and may be started again.
      setTimeout(look, 3000);
    }
  }
  look();
})();
