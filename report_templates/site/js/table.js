// Summary tables: classes that fold, a filter, and sorting among siblings.
Reportgen.component(".summary", (block) => {
  const { address, element, matcher, number, sorting } = Reportgen;
  const table = block.querySelector("table");
  const heads = [...table.tHead.lastElementChild.cells];
  const input = block.querySelector("input");
  const foldAll = block.querySelector(".fold-all");
  const [FILTER, SORT, FOLD] = ["filter", "sort", "fold"].map((name) => `${name}-${block.dataset.name}`);

  const top = { level: -1, path: "", children: [] };
  const nodes = [];
  for (const row of table.tBodies[0].rows) {
    const level = Number(row.dataset.level);
    let parent = nodes.at(-1) ?? top;
    while (parent.level >= level) parent = parent.parent;
    const label = [...row.querySelectorAll("th, .l")].map((cell) => cell.textContent).join(" ");
    const node = { row, level, parent, label, path: `${parent.path} ${label}`, children: [] };
    parent.children.push(node);
    nodes.push(node);
  }
  const parents = nodes.filter((node) => node.children.length);

  // Parents are folded by their positions in the report's own order, so that sorting does not disturb them.
  function folded() {
    const value = address.get(FOLD);
    return new Set(value === "all" ? parents : value.split(".").map((at) => parents[at - 1]).filter(Boolean));
  }

  function fold(wanted) {
    const positions = parents.flatMap((node, at) => (wanted.has(node) ? [at + 1] : []));
    address.set({ [FOLD]: positions.length === parents.length ? "all" : positions.join(".") });
  }

  for (const node of parents) {
    node.row.classList.add("parent");
    node.button = element("button", { type: "button", class: "fold", "aria-label": `Rows under ${node.label}` });
    node.button.addEventListener("click", () => {
      const wanted = folded();
      if (!wanted.delete(node)) wanted.add(node);
      fold(wanted);
    });
    node.row.cells[0].prepend(node.button);
  }
  block.classList.toggle("folds", parents.length > 0);

  function sorted(siblings, sort) {
    // Headings have nothing to sort by, and a stressed first row, such as "Any event", sums up the rest.
    if (!sort || siblings.some(({ row }) => row.cells.length < heads.length)) return siblings;
    const leading = siblings.findIndex((node) => node.children.length || !node.row.classList.contains("strong"));
    const fixed = Math.max(leading, 0);
    const keyed = siblings.slice(fixed).map((node) => {
      const cell = node.row.cells[sort.column];
      const key = cell.dataset.sort
        ? { text: "", value: Number(cell.dataset.sort) }
        : sorting.key(cell.textContent, cell.classList.contains("n"));
      return { node, key };
    });
    keyed.sort((a, b) => sorting.compare(a.key, b.key, sort.sign));
    return [...siblings.slice(0, fixed), ...keyed.map(({ node }) => node)];
  }

  if ("sortable" in block.dataset) {
    sorting.offer(heads, SORT);
    let untouched = true;
    address.watch([SORT], (order) => {
      const sort = sorting.parse(order, heads);
      untouched &&= !sort;
      const rows = (parent) => sorted(parent.children, sort).flatMap((node) => [node.row, ...rows(node)]);
      if (!untouched) table.tBodies[0].append(...rows(top));
    });
  }

  input?.addEventListener("input", () => address.set({ [FILTER]: input.value }));
  if (foldAll && parents.length) {
    foldAll.hidden = false;
    foldAll.addEventListener("click", () => fold(new Set(folded().size ? [] : parents)));
  }

  address.watch([FILTER, FOLD], (query) => {
    const { words, test } = matcher(input ? query : "");
    const closed = words.length ? new Set() : folded(); // a fold must not hide what the filter found
    const show = (node, hidden) => {
      const below = node.children.map((child) => show(child, hidden || closed.has(node)));
      const found = test(node.path) || below.includes(true);
      node.row.hidden = hidden || !found;
      return found;
    };
    for (const node of top.children) show(node, false);
    for (const node of parents) {
      node.button.setAttribute("aria-expanded", !closed.has(node));
      node.button.disabled = words.length > 0;
    }
    if (!input) return;
    input.value = query;
    foldAll.textContent = closed.size ? "Expand all" : "Collapse all";
    foldAll.disabled = words.length > 0;
    const shown = nodes.filter((node) => !node.row.hidden).length;
    block.querySelector("[role=status]").textContent = shown === nodes.length
      ? ""
      : `${number(shown)} of ${number(nodes.length)} rows${words.length ? ` for “${query}”` : ""}`;
  });
});
