// What the other scripts share. They are joined into assets/site.js, this one first.
"use strict";

window.Reportgen = (() => {
  const components = [];
  const loading = new Map();
  document.documentElement.classList.add("js");

  /** An element with attributes and children. Strings become text, never markup. */
  function element(tag, attributes = {}, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  /** Run a script once, and give what it passed to `receive`. Unlike fetch, this works from disk. */
  function load(address) {
    if (!loading.has(address)) {
      const script = element("script", { src: address });
      const done = new Promise((resolve, reject) => {
        script.onload = () => resolve(script.received);
        script.onerror = () => {
          loading.delete(address);
          reject(new Error(`${address} could not be loaded`));
        };
      });
      loading.set(address, done.finally(() => script.remove()));
      document.head.append(script);
    }
    return loading.get(address);
  }

  /** Bring to life the components inside `root`. */
  function start(root) {
    for (const [selector, setUp] of components) root.querySelectorAll(selector).forEach((found) => setUp(found));
  }

  /** Say in the page that something is missing: a reader must not take a gap for an absence of data. */
  function fail(place, error) {
    console.error(error);
    place.querySelector(":scope > .failure")?.remove();
    const message = `This could not be shown (${error.message}). Reload the page, or ask for a whole copy of the package.`;
    place.prepend(element("p", { class: "failure", role: "alert" }, message));
  }

  /** A test of whether a text holds every word of `query`, and those words. */
  function matcher(query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    const test = (text) => {
      const lower = text.toLowerCase();
      return words.every((word) => lower.includes(word));
    };
    return { words, test };
  }

  const number = (count) => count.toLocaleString("en");

  document.addEventListener("DOMContentLoaded", () => start(document));
  return {
    base: document.documentElement.dataset.base,
    element, load, start, fail, matcher, number,
    receive: (value) => { document.currentScript.received = value; },
    component: (selector, setUp) => components.push([selector, setUp]),
    counted: (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`,
    oneLine: (text) => text.replace(/\s+/g, " ").trim(),
    /** Call `act` with -1 or 1 when a button that steps back or on is pressed. */
    onStep: (root, act) => root.querySelectorAll("[data-step]").forEach((button) => {
      button.addEventListener("click", () => act(Number(button.dataset.step)));
    }),
  };
})();
