// A listing's records. Paging loads only the chunks that it shows; searching and sorting load all.
Reportgen.Records = class {
  constructor(files, chunkRows, count) {
    Object.assign(this, { files, chunkRows, count });
  }

  /** The records at some row numbers. */
  async at(rows) {
    const chunkOf = (row) => Math.floor(row / this.chunkRows);
    const chunks = [];
    await Promise.all([...new Set(rows.map(chunkOf))].map(async (at) => {
      chunks[at] = await Reportgen.load(this.files[at]);
    }));
    return rows.map((row) => Reportgen.columns.record(chunks[chunkOf(row)], row % this.chunkRows));
  }

  /** The numbers of the rows that hold every word, in order. The last answer is kept, for paging. */
  select(words, sort, numeric) {
    const question = JSON.stringify([words, sort]);
    if (question !== this.question) {
      this.question = question;
      this.answer = Promise.all(this.files.map(Reportgen.load)).then((chunks) => {
        const rows = chunks.flatMap((chunk, at) => this.found(chunk, words).map((row) => row + at * this.chunkRows));
        return sort ? this.sorted(chunks, rows, sort, numeric) : rows;
      });
      this.answer.catch(() => { this.question = null; });
    }
    return this.answer;
  }

  found(chunk, words) {
    const { length, range } = Reportgen.columns;
    const columns = chunk.groups ? [...chunk.columns, chunk.groups] : chunk.columns;
    let rows = range(0, length(columns[0]));
    for (const word of words) {
      const has = (text) => text.toLowerCase().includes(word);
      const holds = columns.map((column) => (column.codes ? column.values : column).map(has));
      rows = rows.filter((row) => columns.some((column, at) => holds[at][column.codes ? column.codes[row] : row]));
    }
    return rows;
  }

  /** Only distinct texts are compared; rows are then dealt to them, which keeps ties in the report's order. */
  sorted(chunks, rows, { column, sign }, numeric) {
    const { columns, sorting } = Reportgen;
    const byText = new Map();
    for (const row of rows) {
      const text = columns.value(chunks[Math.floor(row / this.chunkRows)].columns[column], row % this.chunkRows);
      if (!byText.has(text)) byText.set(text, []);
      byText.get(text).push(row);
    }
    const keys = [...byText.keys()].map((text) => sorting.key(text, numeric));
    return keys.sort((a, b) => sorting.compare(a, b, sign)).flatMap(({ text }) => byText.get(text));
  }
};
