import { useState } from "react";

/** The rows of a field that holds several of something. Each keeps its key while others come and go. */
export function useRows<Row extends object>(initial: Row[], blank: Row) {
  const [rows, setRows] = useState(() => initial.map((row, key) => ({ ...row, key })));
  return {
    rows,
    change: (index: number, changes: Partial<Row>) =>
      setRows(rows.map((row, at) => (at === index ? { ...row, ...changes } : row))),
    remove: (index: number) => setRows(rows.toSpliced(index, 1)),
    add: () => setRows([...rows, { ...blank, key: (rows.at(-1)?.key ?? 0) + 1 }]),
  };
}
