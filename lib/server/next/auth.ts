import { redirect } from "next/navigation";
import NextAuth from "next-auth";
import { cache } from "react";
import { AppError } from "@/lib/platform/errors";
import { hasFailedSince } from "@/lib/platform/health";
import { authConfig } from "@/lib/sessions/auth-config";
import { pathToSignIn } from "@/lib/signin/journey";
import { currentRequest } from "./request";

const { auth } = NextAuth(async () => authConfig((await currentRequest()).realm));

/** The one place where the console and the portal read the session. */
export const currentSession = cache(async () => {
  const since = performance.now();
  const session = await auth();
  // Auth.js takes a database that does not answer for a visitor who is signed out.
  if (!session && hasFailedSince((await currentRequest()).realm.db, since))
    throw new AppError("unavailable", "The database is not available.");
  if (!session) return undefined;
  // Auth.js hands the session over as JSON.
  return { ...session, authTime: new Date(session.authTime), lastActiveAt: new Date(session.lastActiveAt) };
});

/** Without a session, redirects to the sign-in page, which leads back here. */
export async function requireSession() {
  const { realm, peer, url } = await currentRequest();
  return (await currentSession()) ?? redirect(pathToSignIn(realm, peer.host, url));
}
