// The side bar, which is a drawer on a narrow screen, the height of the top bar, and the printed footer.
Reportgen.component("#navigation", (navigation) => {
  const bar = document.querySelector(".bar");
  const button = bar.querySelector(".menu");

  function open(wanted) {
    navigation.classList.toggle("open", wanted);
    button.setAttribute("aria-expanded", wanted);
    if (wanted) navigation.querySelector("[aria-current]")?.focus();
  }

  button.addEventListener("click", () => open(!navigation.classList.contains("open")));
  document.querySelector(".sheet").addEventListener("pointerdown", () => open(false));
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !navigation.classList.contains("open")) return;
    open(false);
    button.focus();
  });

  new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
  const current = navigation.querySelector("[aria-current]");
  if (current) navigation.scrollTop = current.offsetTop - navigation.clientHeight / 2;
});

// A loose printed sheet must still say whose it is and who may read it; print.css sets this at each one's foot.
Reportgen.component("[data-running]", (footer) => {
  document.documentElement.style.setProperty("--running", `"${CSS.escape(footer.dataset.running)}"`);
});
