// What the grids' column definitions call by name.
window.dashAgGridFunctions = {
  yesOrNo: (value) => (value === null || value === undefined ? "" : value ? "yes" : "no"),
  // The patterns that the server uses: "d", ",.2f" and ".1%".
  formatted(value, pattern) {
    if (value === null || value === undefined) return "";
    const digits = Number(/\.(\d)/.exec(pattern)?.[1] ?? 0);
    return value.toLocaleString("en-GB", {
      style: pattern.endsWith("%") ? "percent" : "decimal",
      useGrouping: pattern.includes(","),
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
  },
};

window.dashAgGridComponentFunctions = {
  LinkCell: (cell) =>
    React.createElement("a", { className: "nav", href: window.bidscope.follow(cell.data.link) }, cell.value),
};
