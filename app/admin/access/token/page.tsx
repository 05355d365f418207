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
  const scopes = client?.scopes.filter((name) => param("scope")?.split(" ").includes(name) ?? true) ?? [];
  const { organization, control } = await askedOrganization(user?.id);
  const preview =
    user &&
    client &&
    (await query("previewTokens", { userId: user.id, clientId: client.clientId, scopes, organization }));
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
          clears={["scope"]}
          options={clients.map(({ clientId, displayName }) => ({ value: clientId, label: displayName }))}
        />
        {control}
        {client && <AskScopes key={client.id} all={client.scopes} chosen={scopes} />}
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
          text="Choose a user and a client to see the claims. Nothing is signed or issued."
        />
      )}
    </>
  );
}
