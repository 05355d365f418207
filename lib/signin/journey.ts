import { localPath } from "@/lib/platform/http/guards";
import { withQuery } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { LEVELS, type Level } from "@/lib/realms/settings/schema";
import { joinPath } from "@/lib/sessions/hand-over";

/**
 * The parameters that each end-user page and form passes to the next. They are untrusted and only steer navigation:
 * whether a session is good enough for an app is decided again when the app asks.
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
  /** Set during a step-up of the session, so that a pending challenge in the same browser is ignored. */
  stepUp?: string;
  /** For re-authentication: the id of the user who must sign in, or `1` for the user of the browser's session. */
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

/** The sign-in path for a browser without a session, which returns to `url` afterwards. */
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
