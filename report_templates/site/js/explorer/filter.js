// The filter of subjects. The address holds it: f.SEX=F|M for categories, and f.AGE=65~80 for a range.
Reportgen.explorer.filter = (() => {
  const { address, element, number } = Reportgen;
  const keyOf = (variable) => `f.${variable.name}`;
  const escaped = (level) => level.replaceAll("%", "%25").replaceAll("|", "%7C");
  const levelsIn = (text) => (text ? text.split("|").map((own) => own.replaceAll("%7C", "|").replaceAll("%25", "%")) : []);

  function rangeIn(text) {
    const [from = "", to = ""] = text.split("~");
    return [from, to].map((end) => (end.trim() && Number.isFinite(Number(end)) ? Number(end) : null));
  }

  /** A variable's condition as a test of its values and in words, or null if it has none. */
  function condition(variable) {
    const text = address.get(keyOf(variable));
    if (variable.levels) {
      const wanted = levelsIn(text);
      const met = variable.levels.map((level) => wanted.includes(level));
      return text ? { test: (value) => met[value], words: wanted.join(" or ") } : null;
    }
    const [from, to] = rangeIn(text);
    if (from === null && to === null) return null;
    return {
      test: (value) => value !== null && value >= (from ?? -Infinity) && value <= (to ?? Infinity),
      words: to === null ? `${from} or more` : from === null ? `${to} or less` : `${from} to ${to}`,
    };
  }

  /** Who is kept, how many of them each group has, and the filter in words. */
  function apply(study) {
    const kept = new Uint8Array(study.subjects.length).fill(1);
    const parts = [];
    for (const variable of study.variables) {
      const own = condition(variable);
      if (!own) continue;
      variable.values.forEach((value, subject) => { if (!own.test(value)) kept[subject] = 0; });
      parts.push(`${variable.label}: ${own.words}`);
    }
    const sizes = study.groups.map((group) => {
      const within = new Uint8Array(kept.length);
      study.members.subject.forEach((subject, at) => {
        if (group.arms.includes(study.members.arm[at])) within[subject] = kept[subject];
      });
      return within.reduce((sum, one) => sum + one, 0);
    });
    return { kept, sizes, count: kept.reduce((sum, one) => sum + one, 0), words: parts.join("; ") };
  }

  /** A variable's fields, and a function that makes them show the address. */
  function fields(variable) {
    const key = keyOf(variable);
    const inputs = variable.levels
      ? variable.levels.map(() => element("input", { type: "checkbox" }))
      : ["from", "to"].map((end) => element("input", { type: "number", step: "any", "aria-label": `${variable.label} ${end}` }));
    const labels = inputs.map((input, at) => (variable.levels
      ? element("label", {}, input, variable.levels[at])
      : element("label", {}, at ? "to" : "from", input)));
    const box = element("fieldset", {}, element("legend", {}, variable.label), element("div", {}, ...labels));
    box.addEventListener("input", () => {
      const text = variable.levels
        ? variable.levels.filter((_, at) => inputs[at].checked).map(escaped).join("|")
        : inputs.map((input) => input.value).join("~").replace(/^~$/, "");
      address.set({ [key]: text });
    });
    function show() {
      const own = variable.levels ? levelsIn(address.get(key)) : rangeIn(address.get(key));
      inputs.forEach((input, at) => {
        if (variable.levels) input.checked = own.includes(variable.levels[at]);
        else if ((input.value === "" ? null : Number(input.value)) !== own[at]) input.value = own[at] ?? "";
      });
    }
    return { box, show };
  }

  /** Brings the filter's controls to life. Gives the keys of the address, and a function that applies them. */
  function setUp(panel, study) {
    const [add, clear, status] = [".add", ".clear", ".kept"].map((selector) => panel.querySelector(selector));
    const keys = study.variables.map(keyOf);
    const open = new Map();
    function reveal(variable) {
      if (!open.has(variable)) {
        open.set(variable, fields(variable));
        panel.querySelector(".conditions").append(open.get(variable).box);
      }
      return open.get(variable);
    }
    const isAmbiguous = (label) => study.variables.filter((own) => own.label === label).length > 1;
    add.append(...study.variables.map(({ label, name }, at) => (
      element("option", { value: at }, isAmbiguous(label) ? `${label} (${name})` : label)
    )));
    add.addEventListener("change", () => {
      if (add.value) reveal(study.variables[add.value]).box.querySelector("input").focus();
      add.value = "";
    });
    clear.addEventListener("click", () => {
      address.set(Object.fromEntries(keys.map((key) => [key, ""])), { remember: true });
    });

    function current() {
      for (const variable of study.variables) {
        if (variable.shown || open.has(variable) || address.get(keyOf(variable))) reveal(variable).show();
      }
      const found = apply(study);
      const asked = [...new URLSearchParams(location.hash.slice(1)).keys()];
      const unknown = asked.filter((key) => key.startsWith("f.") && !keys.includes(key)).map((key) => key.slice(2));
      clear.disabled = !found.words;
      status.replaceChildren(
        element("strong", {}, `N = ${number(found.count)}`),
        ` of ${number(study.subjects.length)} subjects. ${found.words || "No filter"}.`,
        unknown.length ? ` Not applied, as this package does not offer it: ${unknown.join(", ")}.` : "",
      );
      return found;
    }
    return { keys, current };
  }

  return { setUp };
})();
