import { gridPage } from "@/lib/server/next/console";
import { AgentsFrame } from "../frame";
import { NewToken, TokenGrid } from "./grid";

export const metadata = { title: "Registration tokens" };

export default async function TokensPage() {
  return (
    <AgentsFrame action={<NewToken />}>
      <TokenGrid page={await gridPage("listInitialAccessTokens")} />
    </AgentsFrame>
  );
}
