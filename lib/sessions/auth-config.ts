import type { NextAuthConfig } from "next-auth";
import { cookieName, cookieOptions } from "@/lib/platform/http/cookies";
import { log } from "@/lib/platform/log";
import { asRecord } from "@/lib/platform/records";
import type { Realm } from "@/lib/realms/realm";
import { type SharedSession, sessionAdapter } from "./adapter";
import { SESSION_COOKIE } from "./session";

declare module "next-auth" {
  interface Session extends SharedSession {
    user: { id: string; name: string; userName: string; email: string };
  }
}

/** Auth.js as configured for one request to one realm. */
export function authConfig(realm: Realm): NextAuthConfig {
  const maxAge = realm.settings.sessions.absoluteMinutes * 60;
  return {
    adapter: sessionAdapter(realm),
    providers: [],
    secret: realm.keyring.digest("auth.js", "secret"),
    // The HTTP entry has already replaced the forwarded headers.
    trustHost: true,
    // With equal ages Auth.js never pushes the expiry back, so the absolute limit holds.
    session: { strategy: "database", maxAge, updateAge: maxAge },
    cookies: { sessionToken: { name: cookieName(SESSION_COOKIE), options: cookieOptions() } },
    callbacks: {
      // By default, the session object would expose the session token.
      session: ({ session, user }) => ({
        ...Reflect.get(session, "shared"),
        user: { id: user.id, name: user.name ?? "", userName: Reflect.get(user, "userName"), email: user.email },
        expires: session.expires,
      }),
    },
    logger: {
      error: (error) => log().error({ err: asRecord(error.cause).err ?? error }, "Auth.js failed"),
    },
  };
}
