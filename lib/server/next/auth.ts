import { redirect } from "next/navigation";
import NextAuth from "next-auth";
import { cache } from "react";
import { type Needs, pathToProve } from "@/lib/account/endpoint";
import { AppError } from "@/lib/platform/errors";
import { hasFailedSince } from "@/lib/platform/health";
import { readCookie } from "@/lib/platform/http/cookies";
import { authConfig } from "@/lib/sessions/auth-config";
import { joinPath } from "@/lib/sessions/hand-over";
import { findSession, SESSION_COOKIE } from "@/lib/sessions/session";
import { loginPath } from "@/lib/signin/journey";
import { currentVisit } from "./visit";

const { auth } = NextAuth(async () => authConfig((await currentVisit()).realm));

export const currentSession = cache(async () => {
  const since = performance.now();
  const session = await auth();
  // Auth.js takes a database that does not answer for a visitor who is signed out.
  if (!session && hasFailedSince((await currentVisit()).realm.db, since))
    throw new AppError("unavailable", "The database is not available.");
  return session ?? undefined;
});

/** The session, or a trip to the sign-in page and back. */
export async function requireSession() {
  const session = await currentSession();
  if (session) return session;
  const { realm, peer, url, journey } = await currentVisit();
  const next = url.replace(/[?&](_rsc|alone)=[^&]*/g, "");
  redirect(
    joinPath(realm, peer.host, url.replace(/^[^?]*/, ""), () => next) ??
      loginPath({ next, app: journey.app, ui_locales: journey.ui_locales }),
  );
}

/** For the account pages: the session's row with its user, after the proof that the page needs. */
export async function requireAccount(needs: Needs = "session") {
  await requireSession();
  const { realm, peer, url, journey, cookies } = await currentVisit();
  const session = (await findSession(realm, readCookie(cookies, SESSION_COOKIE) ?? "")) ?? redirect(loginPath());
  const interaction = await pathToProve(realm, peer.host, session, needs, {
    next: url,
    app: journey.app,
    ui_locales: journey.ui_locales,
  });
  return interaction ? redirect(interaction) : session;
}
