"use client";

import { type ColumnDef, type RowData, tableFeatures, useTable } from "@tanstack/react-table";
import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useMemo, useState } from "react";
import { type Action, ActionDialog } from "@/components/console/action";
import { useAllowed } from "@/components/console/console-context";
import { useLive } from "@/components/console/use-live";
import { buttonClass } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { Link } from "@/components/ui/link";
import { cardClass } from "@/components/ui/panel";
import type { OperationName } from "@/lib/server/admin/operations";
import { RowMenuButton, WithRowMenu } from "./row-menu";
import { BulkBar, Tick, useSelection } from "./selection";
import { type Filter, Toolbar } from "./toolbar";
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

interface GridPage<Row> {
  items: Row[];
  nextCursor: string | null;
  previousCursor: string | null;
}

/** The server searches, sorts and pages, so the table needs none of its optional features. */
const features = tableFeatures({});

interface Props<Row> {
  spec: GridSpec<Row>;
  page: GridPage<Row>;
  /** With these, rows can be ticked. */
  bulkActions?(ids: string[]): Action[];
}

export function DataGrid<Row extends RowData & { id: string }>({ spec, page, bulkActions }: Props<Row>) {
  const router = useRouter();
  useLive(router.refresh, useGridUrl().params.has("live") || spec.followsEvents);
  const selection = useSelection(page.items);
  const [chosen, setChosen] = useState<Action>();
  const isAllowed = useAllowed();
  const columns = useMemo(() => columnsOf(spec), [spec]);
  const table = useTable({ features, columns, data: page.items, getRowId: (row) => row.id });
  const bulk =
    bulkActions?.(selection.ticked.map(({ id }) => id)).filter(({ operation }) => isAllowed(operation)) ?? [];
  const sorts = [spec.lead, ...spec.columns].map(({ sort }) => sort);

  return (
    <div className={cardClass}>
      <Toolbar noun={spec.noun} filters={spec.filters ?? []} />
      {selection.ticked.length > 0 && (
        <BulkBar count={selection.ticked.length} actions={bulk} onDone={selection.clear} />
      )}
      {page.items.length ? (
        <div className="relative overflow-x-auto rounded-b-xl">
          <table aria-label={spec.noun} className="w-full text-left">
            <thead>
              <tr>
                {bulk.length > 0 && (
                  <th scope="col" className="w-8 pl-2">
                    <Tick label="Select all on this page" checked={selection.isAll} onChange={selection.toggleAll} />
                  </th>
                )}
                {table.getFlatHeaders().map((header, index) => (
                  <Heading key={header.id} sort={sorts[index]} defaultSort={spec.defaultSort}>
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
                            checked={selection.has(row.id)}
                            onChange={() => selection.toggle(row.id)}
                          />
                        </td>
                      )}
                      {row.getAllCells().map((cell) => (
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

function columnsOf<Row extends RowData>({ lead, columns, href }: GridSpec<Row>): ColumnDef<typeof features, Row>[] {
  function leadCell(row: Row): ReactNode {
    const [title, subtitle] = [lead.title(row), lead.subtitle?.(row)];
    const lines = (
      <>
        <span className="block truncate font-medium group-hover:text-accent">{title}</span>
        {subtitle !== title && <span className="block truncate text-[0.8125rem] text-muted">{subtitle}</span>}
      </>
    );
    const target = href?.(row);
    return target ? (
      <Link href={target} className="group block max-w-sm py-0.5">
        {lines}
      </Link>
    ) : (
      <div className="max-w-sm">{lines}</div>
    );
  }
  return [{ header: lead.header, cell: leadCell }, ...columns].map(({ header, cell }) => ({
    id: header,
    header,
    cell: ({ row }) => cell(row.original),
  }));
}

function Heading({ sort, defaultSort, children }: { sort?: string; defaultSort: string; children: ReactNode }) {
  const { params, hrefWith } = useGridUrl();
  const current = params.get("sort") ?? defaultSort;
  const direction = current === sort ? "ascending" : current === `-${sort}` ? "descending" : undefined;
  return (
    <th
      scope="col"
      aria-sort={direction}
      className="h-10 whitespace-nowrap px-4 text-[0.8125rem] font-medium text-muted"
    >
      {sort ? (
        <Link
          href={hrefWith({ sort: direction === "ascending" ? `-${sort}` : sort })}
          className="inline-flex h-6 items-center gap-1 hover:text-ink"
        >
          {children}
          {direction === "ascending" && <ArrowUp />}
          {direction === "descending" && <ArrowDown />}
        </Link>
      ) : (
        children
      )}
    </th>
  );
}

function NoRows({
  spec: { noun, whenEmpty, filters = [] },
}: {
  spec: Pick<GridSpec<never>, "noun" | "whenEmpty" | "filters">;
}) {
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
