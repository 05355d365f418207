import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { NewScope, ScopeGrid } from "./grid";

export const metadata = { title: "Scopes" };

export default async function ScopesPage() {
  return (
    <Page title="Scopes" about="What a client can ask for, and what users agree to." action={<NewScope />}>
      <ScopeGrid page={await gridPage("listScopes")} />
    </Page>
  );
}
