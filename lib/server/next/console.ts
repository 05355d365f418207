import { forbidden, notFound } from "next/navigation";
import { cache } from "react";
import { callerOfSession, mayUseConsole } from "@/lib/access/callers";
import { outOfReach } from "@/lib/directory/out-of-reach";
import { mayRun } from "@/lib/operations/operation";
import { reportError } from "@/lib/platform/log";
import { type ItemOf, type ListName, OPERATIONS, type OperationName, type OutputOf } from "../admin/operations";
import { requireSession } from "./auth";
import { portalVisitor } from "./portal";
import { currentRequest } from "./request";

const GRID_PAGE_SIZE = 25;
const MAX_CHOICES = 2000;

/** In the portal, which shares the console's pages, it is the organization's admin. */
export const consoleCaller = cache(async () => {
  const { realm, peer } = await currentRequest();
  const visitor = await portalVisitor();
  return visitor?.caller ?? callerOfSession(realm, peer, await requireSession());
});

export const mayPerform = async (name: OperationName) =>
  mayRun((await currentRequest()).realm, await consoleCaller(), OPERATIONS[name]);

export async function allowedOperations(): Promise<OperationName[]> {
  const [{ realm }, caller] = [await currentRequest(), await consoleCaller()];
  return (Object.keys(OPERATIONS) as OperationName[]).filter((name) => mayRun(realm, caller, OPERATIONS[name]));
}

/** The users, groups or service accounts among these that the caller may not change, each with the privilege that is lacking. */
export async function unmanageable(principals: { id: string }[]): Promise<Map<string, string>> {
  const [{ realm }, caller] = [await currentRequest(), await consoleCaller()];
  return outOfReach(
    { db: realm.db, caller },
    principals.map(({ id }) => id),
  );
}

/** For a grid's `locked`. */
export const lockedIn = async ({ items }: { items: { id: string }[] }) => [...(await unmanageable(items)).keys()];

/** For a page that needs no permission in particular. */
export async function requireConsoleUser() {
  const caller = await consoleCaller();
  return mayUseConsole(caller) ? caller : forbidden();
}

/** For a page that is only a form for this operation. */
export async function requirePermissionFor(name: OperationName): Promise<void> {
  if (!(await mayPerform(name))) forbidden();
}

/** Runs a reading operation for a page, and turns its refusal into the matching error page. */
export async function query<Name extends OperationName>(name: Name, input: object = {}): Promise<OutputOf<Name>> {
  const { realm } = await currentRequest();
  const caller = await consoleCaller();
  try {
    return (await OPERATIONS[name].perform(realm, caller, input)) as OutputOf<Name>;
  } catch (error) {
    const { status } = reportError(error, caller.peer?.id);
    if (status === 403) forbidden();
    if (status === 404 || status === 400) notFound();
    throw error;
  }
}

/** The page of a list that the URL asks for. */
export async function gridPage<Name extends ListName>(name: Name, fixed: object = {}): Promise<OutputOf<Name>> {
  const { param } = await currentRequest();
  const fromUrl = Object.keys(OPERATIONS[name].input.shape).map((field) => [field, param(field)]);
  return query(name, { ...Object.fromEntries(fromUrl), limit: param("limit") ?? GRID_PAGE_SIZE, ...fixed });
}

/** A whole list, for a picker. Empty if the caller may not read it. */
export async function choices<Name extends ListName>(name: Name): Promise<ItemOf<Name>[]> {
  const items: ItemOf<Name>[] = [];
  if (!(await mayPerform(name))) return items;
  let cursor: string | undefined;
  do {
    const page: OutputOf<ListName> = await query(name, { limit: 200, cursor });
    items.push(...(page.items as ItemOf<Name>[]));
    cursor = page.nextCursor ?? undefined;
  } while (cursor && items.length < MAX_CHOICES);
  return items;
}

/** The `[id]` of a detail page. */
export interface DetailProps {
  params: Promise<{ id: string }>;
}

export const idOf = async ({ params }: DetailProps) => ({ id: decodeURIComponent((await params).id) });
