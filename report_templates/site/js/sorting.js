// Sorting by a column, for tables and listings. An order is written "3" or, descending, "-3", counting from 1.
Reportgen.sorting = (() => {
  const { address, element } = Reportgen;
  const collator = new Intl.Collator("en", { numeric: true });

  function parse(order, heads) {
    const column = Math.abs(Number(order)) - 1;
    return heads[column] ? { column, sign: Math.sign(Number(order)) } : null;
  }

  /** Make heads into buttons that go through both directions and back to the report's own order. */
  function offer(heads, name, alsoSet = {}) {
    heads.forEach((head, at) => {
      const cycle = head.classList.contains("n") ? [`-${at + 1}`, `${at + 1}`] : [`${at + 1}`, `-${at + 1}`];
      const button = element("button", { type: "button", title: "Sort by this column" }, ...head.childNodes);
      button.addEventListener("click", () => {
        address.set({ [name]: cycle[cycle.indexOf(address.get(name)) + 1], ...alsoSet });
      });
      head.append(button);
    });
    address.watch([name], (order) => {
      const sort = parse(order, heads);
      for (const head of heads) head.removeAttribute("aria-sort");
      if (sort) heads[sort.column].setAttribute("aria-sort", sort.sign > 0 ? "ascending" : "descending");
    });
  }

  /** What a text sorts by: in a column of numbers its first number, and elsewhere only a whole number. */
  function key(text, numeric) {
    const plain = text.replaceAll("−", "-").replace(/(\d),(?=\d{3})/g, "$1");
    const pattern = numeric ? /^\D{0,3}?(-?\d*\.?\d+(?:e[+-]?\d+)?)/i : /^\s*([+-]?\d*\.?\d+)\s*$/;
    return { text, value: Number(pattern.exec(plain)?.[1] ?? NaN) };
  }

  /** Numbers, then words, then blanks, whichever the direction. */
  function compare(a, b, sign) {
    const kind = ({ text, value }) => (!Number.isNaN(value) ? 0 : text ? 1 : 2);
    return kind(a) - kind(b) || sign * (a.value - b.value || collator.compare(a.text, b.text));
  }

  return { parse, offer, key, compare };
})();
