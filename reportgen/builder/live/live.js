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

  async function look() {
    try {
      const state = await (await fetch("/_reportgen/state")).json();
      if (state.build !== build) return location.reload();
      if (details.textContent !== state.error) details.textContent = state.error;
      box.hidden = !state.error;
      setTimeout(look, 400);
    } catch {
      // The server has stopped, and may be started again.
      setTimeout(look, 3000);
    }
  }
  look();
})();
