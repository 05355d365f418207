import { redirect } from "next/navigation";
import { auth, clientId, issuer, pool, signIn, signOut } from "../auth.js";

async function enter() {
  "use server";
  await signIn("gjallar");
}

/** Ends the app's session, and then Gjallar's. */
async function leave() {
  "use server";
  await signOut({ redirect: false });
  const back = new URL("/", process.env.AUTH_URL).href;
  redirect(`${issuer}/connect/logout?${new URLSearchParams({ client_id: clientId, post_logout_redirect_uri: back })}`);
}

export default async function Home() {
  const session = await auth();
  if (!session) {
    return (
      <form action={enter}>
        <h1>You are not signed in</h1>
        <button type="submit">Sign in</button>
      </form>
    );
  }
  // The adapter gives the user an id of its own, and keeps Gjallar's `sub` with the account.
  const { rows } = await pool.query('select "providerAccountId" as sub from accounts where "userId" = $1', [
    session.user.id,
  ]);
  return (
    <form action={leave}>
      <h1>Hello, {session.user.name}</h1>
      <p>
        Your address is {session.user.email}, and your id in Gjallar is <code>{rows[0].sub}</code>.
      </p>
      <button type="submit">Sign out</button>
    </form>
  );
}
