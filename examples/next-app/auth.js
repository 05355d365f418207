import PostgresAdapter from "@auth/pg-adapter";
import NextAuth, { customFetch } from "next-auth";
import pg from "pg";
import { fetchWithLocalhost } from "../relying-party/localhost.js";

export const issuer = process.env.OIDC_ISSUER ?? "http://example.localhost:3000";
export const clientId = process.env.OIDC_CLIENT_ID ?? "next-app";
export const pool = new pg.Pool({ connectionString: process.env.APP_DATABASE_URL });

export const { handlers, auth, signIn, signOut } = NextAuth({
  adapter: PostgresAdapter(pool),
  providers: [
    {
      id: "gjallar",
      name: "Gjallar",
      type: "oidc",
      issuer,
      clientId,
      clientSecret: process.env.OIDC_CLIENT_SECRET,
      // Only for an issuer under .localhost, which Node may not resolve.
      [customFetch]: fetchWithLocalhost,
    },
  ],
  callbacks: {
    // Left alone, the session that the browser can fetch would hold the session token too.
    session: ({ session, user }) => ({
      expires: session.expires,
      user: { id: user.id, name: user.name, email: user.email },
    }),
  },
});
