import { Alert } from "@/components/ui/alert";
import { CodeBlock } from "@/components/ui/copy";
import { EmptyState } from "@/components/ui/empty-state";
import { choices, query, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { askedOrganization, askedPrincipal } from "../asked";
import { AskChoice, AskPrincipal, AskScopes, Question } from "../question";

export default async function TokenPreviewPage() {
  await requirePermissionFor("previewTokens");
  const { param } = await currentRequest();
  const user = await askedPrincipal();
  const clients = (await choices("listClients")).filter(({ grantTypes }) => grantTypes.includes("authorization_code"));
  const client = clients.find(({ clientId }) => clientId === param("clientId"));
  const { organization, control } = await askedOrganization(user?.id);
  const asked = user && client && { userId: user.id, clientId: client.clientId, organization };
  const offer = asked && (await query("previewTokens", { ...asked, runsActions: false }));
  const scopes = offer?.availableScopes.filter((name) => param("scope")?.split(" ").includes(name) ?? true) ?? [];
  const resources = offer?.availableResources.filter((audience) => audience === param("api"));
  const preview = asked && (await query("previewTokens", { ...asked, scopes, resources }));
  const parts =
    preview &&
    Object.entries({ "Access token": preview.accessToken, "ID token": preview.idToken, Userinfo: preview.userinfo });
  return (
    <>
      <Question>
        <AskPrincipal label="User" chosen={user} type="user" />
        <AskChoice
          name="clientId"
          label="Client"
          clears={["scope", "api"]}
          options={clients.map(({ clientId, displayName }) => ({ value: clientId, label: displayName }))}
        />
        {control}
        <AskChoice
          name="api"
          label="API"
          blank="Those of the scopes"
          options={offer?.availableResources.map((value) => ({ value, label: value })) ?? []}
        />
        {offer && <AskScopes key={client?.id} all={offer.availableScopes} chosen={scopes} />}
      </Question>
      {preview?.warnings.map((warning) => (
        <Alert key={warning} tone="warn">
          {warning}
        </Alert>
      ))}
      {parts ? (
        <div className="grid grid-cols-1 items-start gap-5 lg:grid-cols-2">
          {parts.map(
            ([label, claims]) =>
              claims && <CodeBlock key={label} label={label} text={JSON.stringify(claims, null, 2)} />,
          )}
        </div>
      ) : (
        <EmptyState
          title="What would the app get?"
          text="Choose a user and a client to see the claims. Actions are asked as a test, and nothing is signed or issued."
        />
      )}
    </>
  );
}
