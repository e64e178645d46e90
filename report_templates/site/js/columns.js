// Reads data that was packed by column (render/site/data.py).
Reportgen.columns = (() => {
  const length = (column) => (column.codes ?? column).length;
  const value = (column, row) => (column.codes ? column.values[column.codes[row]] : column[row]);
  const range = (first, end) => Array.from({ length: end - first }, (_, at) => first + at);

  /** Rows of a chart's dataset, as new objects: Vega marks those that it is given. */
  function objects(dataset, rows) {
    const columns = Object.entries(dataset);
    return (rows ?? range(0, columns.length ? length(columns[0][1]) : 0)).map((row) => {
      const object = {};
      for (const [name, column] of columns) object[name] = value(column, row);
      return object;
    });
  }

  /** A row of a listing, as { texts, group, flagged }. */
  function record(packed, row) {
    packed.flags ??= packed.columns.map((_, at) => new Set(packed.flagged[at]));
    return {
      texts: packed.columns.map((column) => value(column, row)),
      group: packed.groups ? value(packed.groups, row) : "",
      flagged: packed.flags.map((rows) => rows.has(row)),
    };
  }

  /** An object with the same keys and changed values. */
  const mapped = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

  /** One subject's rows of a chart's dataset in a shard of subjects, as new objects. */
  function ofSubject({ starts, rows }, at) {
    const decoded = mapped(rows, ({ values, base64 }) => {
      const { buffer } = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
      const Codes = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[buffer.byteLength / starts.at(-1)];
      return { values, codes: Codes ? new Codes(buffer) : new Uint8Array(starts.at(-1)) };
    });
    return objects(decoded, range(starts[at], starts[at + 1]));
  }

  return { length, value, range, objects, record, mapped, ofSubject };
})();
