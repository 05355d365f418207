"use client";

import type { RowData, SortDirection } from "@tanstack/react-table";
import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { type Action, ActionDialog } from "@/components/console/action";
import { useAllowed } from "@/components/console/console-context";
import { useLive } from "@/components/console/use-live";
import { buttonClass } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { Link } from "@/components/ui/link";
import { cardClass } from "@/components/ui/panel";
import { ColumnMenu, RowMenuButton, WithRowMenu } from "./menus";
import { BulkBar, Tick } from "./selection";
import { Toolbar } from "./toolbar";
import { type GridSpec, useGridTable } from "./use-grid-table";
import { useGridUrl } from "./use-grid-url";

export type { GridSpec };

interface GridPage<Row> {
  items: Row[];
  nextCursor: string | null;
  previousCursor: string | null;
}

interface Props<Row> {
  spec: GridSpec<Row>;
  page: GridPage<Row>;
  /** The ids of the rows that the viewer may not change. */
  locked?: string[];
  /** With these, rows can be ticked. */
  bulkActions?(ids: string[]): Action[];
}

/** On a phone a row is a card, with a labelled line for each column, so that nothing is cut off or has to be scrolled to. */
const ON_A_PHONE = {
  row: "max-sm:relative max-sm:grid max-sm:grid-cols-1 max-sm:gap-1 max-sm:py-2.5 max-sm:pr-11",
  cell: "max-sm:flex max-sm:flex-wrap max-sm:items-center max-sm:gap-x-2 max-sm:wrap-anywhere max-sm:*:max-w-full max-sm:*:flex-wrap max-sm:empty:hidden max-sm:before:text-[0.8125rem] max-sm:before:text-muted max-sm:before:content-[attr(data-label)]",
};

export function DataGrid<Row extends RowData & { id: string }>({ spec, page, locked = [], bulkActions }: Props<Row>) {
  const router = useRouter();
  useLive(router.refresh, useGridUrl().params.has("live") || spec.followsEvents);
  const [chosen, setChosen] = useState<Action>();
  const isAllowed = useAllowed();
  const table = useGridTable(spec, page.items);
  // Only rows on the page count as selected, so that nothing out of sight is acted on.
  const selected = table.getSelectedRowModel().rows.map(({ id }) => id);
  const bulkFor = (ids: string[]) => bulkActions?.(ids).filter(({ operation }) => isAllowed(operation)) ?? [];
  const hasTicks = bulkFor([]).length > 0;

  return (
    <div className={cardClass}>
      <Toolbar noun={spec.noun} filters={spec.filters ?? []}>
        <ColumnMenu noun={spec.noun} columns={table.getAllLeafColumns().filter((column) => column.getCanHide())} />
      </Toolbar>
      {selected.length > 0 && (
        <BulkBar count={selected.length} actions={bulkFor(selected)} onDone={() => table.resetRowSelection()} />
      )}
      {page.items.length ? (
        <div className="relative overflow-x-auto rounded-b-xl">
          <table aria-label={spec.noun} className="w-full text-left max-sm:block">
            <thead className="max-sm:block">
              <tr className="max-sm:flex max-sm:flex-wrap max-sm:items-center max-sm:gap-x-4 max-sm:px-4">
                {hasTicks && (
                  <th scope="col" className="w-8 pl-2 max-sm:-mr-3 max-sm:-ml-2 max-sm:pl-0">
                    <Tick
                      label="Select all on this page"
                      checked={table.getIsAllRowsSelected()}
                      onChange={table.getToggleAllRowsSelectedHandler()}
                    />
                  </th>
                )}
                {table.getHeaderGroups()[0]?.headers.map((header) => (
                  <Heading key={header.id} column={header.column}>
                    <table.FlexRender header={header} />
                  </Heading>
                ))}
                <th scope="col" className="w-12 max-sm:sr-only">
                  <span className="sr-only">Actions</span>
                </th>
              </tr>
            </thead>
            <tbody className="max-sm:block">
              {table.getRowModel().rows.map((row) => {
                const offered = locked.includes(row.id) ? [] : (spec.actions?.(row.original) ?? []);
                const actions = offered.filter(({ operation }) => isAllowed(operation));
                const href = spec.href?.(row.original);
                const links = [
                  ...(href ? [{ label: "Open", href }] : []),
                  ...(spec.links?.(row.original).filter(({ operation }) => isAllowed(operation)) ?? []),
                ];
                const menu = { links, actions, onChoose: setChosen };
                return (
                  <WithRowMenu key={row.id} menu={menu}>
                    <tr
                      onDoubleClick={({ target }) =>
                        href && target instanceof HTMLTableCellElement && router.push(href)
                      }
                      className={`border-t bg-surface hover:bg-canvas data-[state=open]:bg-canvas ${ON_A_PHONE.row} ${hasTicks ? "max-sm:pl-11" : "max-sm:pl-4"}`}
                    >
                      {hasTicks && (
                        <td className="pl-2 max-sm:absolute max-sm:top-1.5 max-sm:left-0">
                          <Tick
                            label={`Select ${spec.lead.title(row.original)}`}
                            checked={row.getIsSelected()}
                            onChange={row.getToggleSelectedHandler()}
                          />
                        </td>
                      )}
                      {row.getVisibleCells().map((cell, index) => (
                        <td
                          key={cell.id}
                          data-label={cell.column.columnDef.header}
                          className={`sm:px-4 sm:py-2.5 ${index ? ON_A_PHONE.cell : "max-sm:min-w-0"}`}
                        >
                          <table.FlexRender cell={cell} />
                        </td>
                      ))}
                      <td className="absolute right-0 bg-inherit pr-2 max-sm:top-1.5 sm:sticky">
                        <RowMenuButton label={spec.lead.title(row.original)} menu={menu} />
                      </td>
                    </tr>
                  </WithRowMenu>
                );
              })}
            </tbody>
          </table>
        </div>
      ) : (
        <NoRows spec={spec} />
      )}
      <Pager page={page} />
      {chosen && <ActionDialog action={chosen} onClose={() => setChosen(undefined)} />}
    </div>
  );
}

type SortableColumn = { id: string; getCanSort(): boolean } & Record<
  "getIsSorted" | "getNextSortingOrder",
  () => SortDirection | false
>;

function Heading({ column, children }: { column: SortableColumn; children: ReactNode }) {
  const { hrefWith } = useGridUrl();
  const sorted = column.getIsSorted();
  return (
    <th
      scope="col"
      aria-sort={sorted ? `${sorted}ending` : undefined}
      className={`h-10 whitespace-nowrap text-[0.8125rem] font-medium text-muted sm:px-4 ${column.getCanSort() ? "max-sm:flex max-sm:items-center" : "max-sm:sr-only"}`}
    >
      {column.getCanSort() ? (
        <Link
          href={hrefWith({ sort: column.getNextSortingOrder() === "desc" ? `-${column.id}` : column.id })}
          className="inline-flex h-6 items-center gap-1 hover:text-ink"
        >
          {children}
          {sorted && (sorted === "asc" ? <ArrowUp /> : <ArrowDown />)}
        </Link>
      ) : (
        children
      )}
    </th>
  );
}

interface NoRowsProps {
  spec: Pick<GridSpec<never>, "noun" | "whenEmpty" | "filters">;
}

function NoRows({ spec: { noun, whenEmpty, filters = [] } }: NoRowsProps) {
  const { params, hrefWith } = useGridUrl();
  const narrowing = ["q", "cursor", ...filters.map(({ param }) => param)];
  const isNarrowed = narrowing.some((name) => params.has(name));
  if (!isNarrowed)
    return (
      <EmptyState title={whenEmpty.title} text={whenEmpty.text}>
        {whenEmpty.action}
      </EmptyState>
    );
  return (
    <EmptyState title={`No ${noun} match`} text="Try other words, or fewer filters.">
      <Link href={hrefWith(Object.fromEntries(narrowing.map((name) => [name, undefined])))} className={buttonClass()}>
        Clear search and filters
      </Link>
    </EmptyState>
  );
}

function Pager({ page: { previousCursor, nextCursor } }: { page: GridPage<unknown> }) {
  const { hrefWith } = useGridUrl();
  if (!previousCursor && !nextCursor) return null;
  return (
    <nav aria-label="Pages" className="flex justify-end gap-2 border-t p-3">
      {previousCursor && (
        <Link href={hrefWith({ cursor: previousCursor })} className={buttonClass()}>
          <ChevronLeft />
          Previous
        </Link>
      )}
      {nextCursor && (
        <Link href={hrefWith({ cursor: nextCursor })} className={buttonClass()}>
          Next
          <ChevronRight />
        </Link>
      )}
    </nav>
  );
}
