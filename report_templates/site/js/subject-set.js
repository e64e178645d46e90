// Carries to a profile where the reader came from: the subjects of a count, and the test that was being read.
(() => {
  const { address, counted, element, load, oneLine } = Reportgen;
  // An address is anybody's text, so it may name nothing but the two data files of a count in this package.
  // The front page reaches those files through outputs/. The explorer's counts are in no file, so they give a bit for each id.
  const SET = /^(?<front>outputs\/)?(?<ids>(?<output>\w[\w.-]*)\/ids-[0-9a-f]{16}\.js) (?:\k<front>(?<lists>\k<output>\/who-[0-9a-f]{16}\.js) (?<count>\d+)|bits (?<bits>[\w-]+))$/;

  /** The test of a table's row, or else the title of the view, which names the test if it is of one. */
  function testAt(place) {
    const heads = [...place.closest("table")?.tHead?.lastElementChild.cells ?? []];
    const column = heads.findIndex((head) => head.textContent === "Parameter");
    if (column >= 0) return place.closest("tr").cells[column]?.textContent;
    if (place.closest("[data-test]")) return place.closest("[data-test]").dataset.test;
    return place.closest("figure")?.closest(".display")?.querySelector(":scope > h2")?.textContent;
  }

  /** What the address of a profile says of the place that links to it. */
  Reportgen.cameFrom = (place) => {
    const { set, of } = place.closest("[data-set]")?.dataset ?? {};
    const title = Reportgen.base ? document.querySelector("h1").textContent.split(":")[0] : "Overview";
    return { test: testAt(place), ...(set && { set, of: oneLine(`${title} · ${of}`), back: location.hash.slice(1) }) };
  };

  async function members({ ids, lists, count, bits }) {
    if (bits) {
      const bytes = atob(bits.replaceAll("-", "+").replaceAll("_", "/"));
      return (await load(ids)).filter((_, at) => bytes.charCodeAt(at >> 3) & (1 << (at & 7)));
    }
    const [all, gaps] = await Promise.all([load(ids), load(lists)]);
    let position = 0;
    return gaps[count].map((gap) => all[(position += gap)]);
  }

  /** The subjects to step through from this one: the set in the address, or else everyone. The profile says which. */
  Reportgen.subjectSet = async (profile, everyone, subject) => {
    const line = profile.querySelector(".subject-set");
    if (!line) return everyone;
    const named = SET.exec(address.get("set"))?.groups;
    const all = named && await members(named).catch(() => null);
    line.hidden = !address.get("set");
    if (!all?.includes(subject)) {
      line.textContent = "The count that this address names is not in this package, or not of this subject. "
        + "Previous and Next go through all subjects.";
      return everyone;
    }
    const known = new Set(everyone);
    const set = all.filter((id) => known.has(id));
    const lacking = all.length - set.length;
    line.replaceChildren(
      `Among the ${counted(all.length, "subject")} of `,
      element("a", { href: `${named.front ? "../index" : named.output}.html#${address.get("back")}` }, address.get("of") || "a count"),
      lacking ? `; ${counted(lacking, "subject")} with no profile here ${lacking === 1 ? "is" : "are"} passed over.` : "",
    );
    return set;
  };
})();
