import { localPath } from "@/lib/platform/http/guards";
import { withQuery } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { LEVELS, type Level } from "@/lib/realms/settings/schema";
import { joinPath } from "@/lib/sessions/hand-over";

/**
 * What every end-user page and form passes on to the next. Anyone can alter it, so it only steers: whether a session
 * is good enough for an app is decided again when the app asks.
 */
export type Journey = {
  /** Where on this host to go afterwards. */
  next?: string;
  ui_locales?: string;
  /** The slug of the app whose brand and settings apply. */
  app?: string;
  /** The slug of the organization whose brand and providers apply. */
  org?: string;
  need?: Level;
  /** The session is being strengthened, so a half-done sign-in in the same browser does not count. */
  stepUp?: string;
  /** The sign-in confirms who is there, and must be that user's: their id, or `1` for the user of the browser's session. */
  confirm?: string;
};

export function readJourney(get: (name: string) => string | undefined): Journey {
  return {
    next: localPath(get("next")),
    ui_locales: get("ui_locales")?.match(/^[\w -]{1,200}$/)?.[0],
    app: get("app")?.match(/^[a-z0-9-]{3,63}$/)?.[0],
    org: get("org")?.match(/^[a-z0-9-]{3,63}$/)?.[0],
    need: LEVELS.find((level) => level === get("need")),
    stepUp: get("stepUp") && "1",
    confirm: get("confirm")?.slice(0, 255),
  };
}

export const pathOn = (path: string, journey: Journey, more: Record<string, string | undefined> = {}) =>
  withQuery(path, { ...journey, ...more });

export const loginPath = (journey: Journey = {}) => pathOn("/login", { ...journey, stepUp: undefined });

/** Where a browser without a session goes from the page at `url`, to come back there once it has one. */
export function pathToSignIn(realm: Realm, host: string, url: string): string {
  const [next, query] = [url.replace(/[?&](_rsc|alone)=[^&]*/g, ""), url.replace(/^[^?]*/, "")];
  const { app, ui_locales } = readJourney((name) => new URLSearchParams(query).get(name) || undefined);
  return joinPath(realm, host, query, () => next) ?? loginPath({ next, app, ui_locales });
}

/** Whether a sign-in as this user would go on to a page that was meant for someone else. */
export function confirmsAnother(confirm: string | undefined, session: { userId: string } | undefined, userId: string) {
  const wanted = confirm === "1" ? session?.userId : confirm;
  return Boolean(wanted) && wanted !== userId;
}
