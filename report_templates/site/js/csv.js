// Saves rows as CSV that a spreadsheet opens safely, by the rule of render/spreadsheet.py.
Reportgen.saveCsv = (() => {
  const FORMULA = /^(\s*[=+\-@]|[\t\r])/;
  const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$/;

  function field(text) {
    const safe = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
    // Semicolons and tabs are quoted too: where they separate fields, what follows one could be a formula.
    return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  return (name, rows) => {
    const lines = rows.map((row) => `${row.map(field).join(",")}\r\n`);
    // Without the byte-order mark, Excel does not read UTF-8.
    const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("")], { type: "text/csv" }));
    Reportgen.element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
})();
