import {
  type ColumnDef,
  type ColumnVisibilityState,
  columnVisibilityFeature,
  type RowData,
  rowSelectionFeature,
  rowSortingFeature,
  tableFeatures,
  useTable,
} from "@tanstack/react-table";
import { type ReactNode, useEffect, useMemo } from "react";
import type { Action } from "@/components/console/action";
import { Link } from "@/components/ui/link";
import type { OperationName } from "@/lib/server/admin/operations";
import type { Filter } from "./toolbar";
import { useGridUrl } from "./use-grid-url";

interface Column<Row> {
  header: string;
  cell(row: Row): ReactNode;
  /** The list operation's name for sorting by this column. */
  sort?: string;
}

/** Everything about one kind of list. Define it once, outside the component. */
export interface GridSpec<Row> {
  /** In the plural. */
  noun: string;
  /** The first column, which links to the row's page if it has one. */
  lead: { header: string; sort?: string; title(row: Row): string; subtitle?(row: Row): string | null };
  columns: Column<Row>[];
  defaultSort: string;
  filters?: Filter[];
  /** Loads again after sign-ins and deliveries too, as any grid does with `live` in its URL. */
  followsEvents?: boolean;
  href?(row: Row): string | undefined;
  /** More pages for the row menu, each for those who may run its operation. */
  links?(row: Row): { operation: OperationName; label: string; href: string }[];
  actions?(row: Row): Action[];
  /** What to do first. */
  whenEmpty: { title: string; text: string; action?: ReactNode };
}

const features = tableFeatures({ columnVisibilityFeature, rowSelectionFeature, rowSortingFeature });

/** The server sorts, by the order in the URL. The browser remembers which columns of each kind of list are hidden. */
export function useGridTable<Row extends RowData & { id: string }>(spec: GridSpec<Row>, data: Row[]) {
  const sort = useGridUrl().params.get("sort") ?? spec.defaultSort;
  const table = useTable({
    features,
    data,
    columns: useMemo(() => columnsOf(spec), [spec]),
    getRowId: (row) => row.id,
    state: useMemo(() => ({ sorting: [{ id: sort.replace(/^-/, ""), desc: sort.startsWith("-") }] }), [sort]),
    manualSorting: true,
    enableSortingRemoval: false,
    sortDescFirst: false,
  });
  const { setColumnVisibility } = table;
  useEffect(() => setColumnVisibility(storedColumns(spec.noun)), [setColumnVisibility, spec.noun]);
  return table;
}

/** Stores `change` first, if there is one. Where storage is blocked or damaged, a choice lasts as long as the page. */
export function storedColumns(noun: string, change?: ColumnVisibilityState): ColumnVisibilityState {
  try {
    const key = `gjallar.columns.${noun}`;
    const columns = { ...JSON.parse(localStorage.getItem(key) ?? "{}"), ...change };
    if (change) localStorage.setItem(key, JSON.stringify(columns));
    return columns;
  } catch {
    return {};
  }
}

function columnsOf<Row extends RowData>({ lead, columns, href }: GridSpec<Row>): ColumnDef<typeof features, Row>[] {
  function leadCell(row: Row) {
    const [title, subtitle, target] = [lead.title(row), lead.subtitle?.(row), href?.(row)];
    const lines = (
      <>
        <span className="block truncate font-medium group-hover:text-accent">{title}</span>
        {subtitle !== title && <span className="block truncate text-[0.8125rem] text-muted">{subtitle}</span>}
      </>
    );
    return target ? (
      <Link href={target} className="group block max-w-sm py-0.5">
        {lines}
      </Link>
    ) : (
      <div className="max-w-sm">{lines}</div>
    );
  }
  return [{ ...lead, cell: leadCell }, ...columns].map(({ header, sort, cell }, index) => ({
    id: sort ?? header,
    header,
    // Only a column with an accessor can be sorted.
    accessorFn: (row) => row,
    enableSorting: sort !== undefined,
    enableHiding: index > 0,
    cell: ({ row }) => cell(row.original),
  }));
}
