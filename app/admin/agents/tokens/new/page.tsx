import { Page } from "@/components/console/page";
import { Alert } from "@/components/ui/alert";
import { choices, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { NewTokenFlow } from "./new-token-flow";

export const metadata = { title: "New registration token" };

export default async function NewTokenPage() {
  await requirePermissionFor("createInitialAccessToken");
  const { realm } = await currentRequest();
  const isTaken = [realm, ...realm.apps.values()].some(({ settings }) => settings.dcr.mode === "initial_access_token");
  const scopes = (await choices("listScopes"))
    .filter(({ allowDynamicClients }) => allowDynamicClients)
    .map(({ name, description }) => ({ value: name, label: name, hint: description ?? undefined }));
  return (
    <Page title={metadata.title} back={{ href: "/admin/agents/tokens", label: "Registration tokens" }}>
      {!isTaken && (
        <Alert tone="warn">Tokens count only while dynamic registration is set to "Whoever has a token".</Alert>
      )}
      <NewTokenFlow scopes={scopes} issuer={realm.origin} />
    </Page>
  );
}
