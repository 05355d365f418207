import { redirect } from "next/navigation";
import NextAuth from "next-auth";
import { cache } from "react";
import { authConfig } from "@/lib/sessions/auth-config";
import { loginPath } from "@/lib/signin/login-form";
import { currentVisit } from "./visit";

const { auth } = NextAuth(async () => authConfig((await currentVisit()).realm));

export const currentSession = cache(async () => (await auth()) ?? undefined);

/** The session, or a trip to the sign-in page and back. */
export async function requireSession() {
  return (
    (await currentSession()) ?? redirect(loginPath({ next: (await currentVisit()).url.replace(/[?&]_rsc=[^&]*/, "") }))
  );
}
