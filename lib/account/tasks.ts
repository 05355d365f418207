import { z } from "zod";
import { NAME_FIELDS } from "@/lib/directory/users/field-policy";
import { withQuery } from "@/lib/platform/http/message";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";
import { isFormOwner } from "@/lib/sessions/session";
import { isMarkedBrowser, markBrowser } from "@/lib/signin/browser-binding";
import { pathOn } from "@/lib/signin/journey";
import { accountPath } from "@/lib/signin/outcome";
import type { Post } from "@/lib/signin/post";
import { isEdited } from "./shown";

/** The forms that have a page of their own, by their path under /api/account. */
const PAGES = new Map([
  ["email/change", "/account/email"],
  ["password", "/account/password"],
  ["deletion/request", "/account/delete"],
]);

/** Never a password. */
const KEPT_FIELDS = ["id", "name", "email", ...NAME_FIELDS];

/** A form of the account pages that a sign-in has interrupted. It travels in the URL, so each tab has its own. */
const tasks = defineTicket(
  "account task",
  3600,
  z.object({ path: z.string(), values: z.record(z.string(), z.string()), owner: z.string(), browser: z.string() }),
);

/** The page that offers a form again with its input, and the cookie that binds that offer to this browser. */
export function suspendTask({ realm, request, form, journey }: Post, owner: string) {
  const path = request.path.replace("/api/account/", "");
  const values = Object.fromEntries(
    KEPT_FIELDS.filter((name) => isEdited(form, name)).map((name) => [
      name,
      form.getIfValid(name)?.slice(0, 254) ?? "",
    ]),
  );
  const { mark, cookie } = markBrowser(realm, request.headers.cookie);
  const task = tasks.issue(realm.keyring, { path, values, owner: owner.slice(0, 100), browser: mark });
  const [page, { app, ui_locales }] = [PAGES.get(path), journey];
  const next = page ? pathOn(page, { app, ui_locales }) : accountPath(journey, { done: "confirmed" });
  return { next: withQuery(next, { task }), cookie };
}

/** A task is offered only to its own user in its own browser, so that a thief with a stolen cookie cannot plant one by a link. */
export function resumeTask(realm: RealmFacts, cookies: string | null, userId: string, ticket: string | undefined) {
  const task = tasks.read(realm.keyring, ticket);
  return task && isFormOwner(realm, userId, task.owner) && isMarkedBrowser(realm, cookies, task.browser)
    ? task
    : undefined;
}

export type Task = NonNullable<ReturnType<typeof resumeTask>>;
