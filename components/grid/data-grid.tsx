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
  /** With these, rows can be ticked. */
  bulkActions?(ids: string[]): Action[];
}

export function DataGrid<Row extends RowData & { id: string }>({ spec, page, bulkActions }: Props<Row>) {
  const router = useRouter();
  useLive(router.refresh, useGridUrl().params.has("live") || spec.followsEvents);
  const [chosen, setChosen] = useState<Action>();
  const isAllowed = useAllowed();
  const table = useGridTable(spec, page.items);
  // Only rows on the page count as selected, so that nothing out of sight is acted on.
  const selected = table.getSelectedRowModel().rows.map(({ id }) => id);
  const bulk = bulkActions?.(selected).filter(({ operation }) => isAllowed(operation)) ?? [];

  return (
    <div className={cardClass}>
      <Toolbar noun={spec.noun} filters={spec.filters ?? []}>
        <ColumnMenu noun={spec.noun} columns={table.getAllLeafColumns().filter((column) => column.getCanHide())} />
      </Toolbar>
      {selected.length > 0 && (
        <BulkBar count={selected.length} actions={bulk} onDone={() => table.resetRowSelection()} />
      )}
      {page.items.length ? (
        <div className="relative overflow-x-auto rounded-b-xl">
          <table aria-label={spec.noun} className="w-full text-left">
            <thead>
              <tr>
                {bulk.length > 0 && (
                  <th scope="col" className="w-8 pl-2">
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
                <th scope="col" className="w-12">
                  <span className="sr-only">Actions</span>
                </th>
              </tr>
            </thead>
            <tbody>
              {table.getRowModel().rows.map((row) => {
                const actions = spec.actions?.(row.original).filter(({ operation }) => isAllowed(operation)) ?? [];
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
                      className="border-t bg-surface hover:bg-canvas data-[state=open]:bg-canvas"
                    >
                      {bulk.length > 0 && (
                        <td className="pl-2">
                          <Tick
                            label={`Select ${spec.lead.title(row.original)}`}
                            checked={row.getIsSelected()}
                            onChange={row.getToggleSelectedHandler()}
                          />
                        </td>
                      )}
                      {row.getVisibleCells().map((cell) => (
                        <td key={cell.id} className="px-4 py-2.5">
                          <table.FlexRender cell={cell} />
                        </td>
                      ))}
                      <td className="sticky right-0 bg-inherit pr-2">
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
      className="h-10 whitespace-nowrap px-4 text-[0.8125rem] font-medium text-muted"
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
