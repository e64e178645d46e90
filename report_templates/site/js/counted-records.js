// Loads the subjects and records behind one count of a table (render/site/counted.py).

/** Sorts one subject's records by their column Day, if they have one, and gives them. */
Reportgen.inOrderOfDay = (records, labels) => {
  const column = labels.indexOf("Day");
  const day = ({ texts }) => (/^-?\d+$/.test(texts[column]) ? Number(texts[column]) : Number.MAX_SAFE_INTEGER);
  return records.sort((a, b) => day(a) - day(b));
};

Reportgen.countedRecords = (() => {
  const { columns, load } = Reportgen;
  const TOO_MANY = "The records behind this count are too many to list here, so only its subjects are shown.";

  function positions(gaps) {
    let position = 0;
    return gaps.map((gap) => (position += gap));
  }

  /** The records at some rows of a listing, by their subject's position, each subject's in order of time. */
  async function recordsBySubject({ chunks, labels }, rows, chunkRows) {
    const chunkOf = (row) => Math.floor(row / chunkRows);
    const loaded = [];
    await Promise.all([...new Set(rows.map(chunkOf))].map(async (at) => {
      loaded[at] = await load(chunks[at]);
    }));
    const found = new Map();
    for (const row of rows) {
      const { texts: [owner, ...texts], flagged } = columns.record(loaded[chunkOf(row)], row % chunkRows);
      if (!found.has(owner)) found.set(owner, []);
      found.get(owner).push({ texts, flagged: flagged.slice(1) });
    }
    for (const records of found.values()) Reportgen.inOrderOfDay(records, labels);
    return found;
  }

  /** Gives the `subjects`, each as { id, facts, records }, the labels of both, a `note`, and the name of the `set`. */
  return async (block, count) => {
    const files = block.dataset;
    const [ids, lists, details, places] = await Promise.all(
      [files.ids, files.lists, files.details, files.records].map((file) => file && load(file)),
    );
    const place = places?.[count];
    const listing = Array.isArray(place) ? details.listings[place[0]] : null;
    const records = listing && await recordsBySubject(listing, positions(place[1]), details.chunkRows);
    return {
      subjects: positions(lists[count]).map((position) => ({
        id: ids[position],
        facts: details?.subjects.columns.map((column) => columns.value(column, position)) ?? [],
        records: records?.get(position) ?? [],
      })),
      factLabels: details?.subjects.labels ?? [],
      recordLabels: listing?.labels ?? [],
      note: place === "too many" ? TOO_MANY : listing?.note ?? "",
      set: [files.ids, files.lists, count].join(" "),
    };
  };
})();
