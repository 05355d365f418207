import { Alert } from "@/components/ui/alert";
import { CodeBlock, Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";

/** What an API must serve and check, so that agents can discover this authorization server and call the API with its tokens. */
export async function ResourceMetadata({ id, audience }: { id: string; audience: string }) {
  const { origin: issuer } = (await currentRequest()).realm;
  const { url, metadata, openTo } = await query("getResourceMetadata", { id });
  const copyable = (label: string, text: string) => <Copyable label={label} text={text} />;
  return (
    <Panel
      title="Connect your server"
      about="Agents find this realm through the metadata. Accept only tokens with this issuer and audience."
    >
      {!openTo.length && (
        <Alert tone="warn">
          No agent can connect yet. Turn on dynamic registration or metadata documents under Settings.
        </Alert>
      )}
      <Facts
        facts={{
          Issuer: copyable("Issuer", issuer),
          Audience: copyable("Audience", audience),
          Keys: copyable("Keys", `${issuer}/.well-known/jwks.json`),
          "Serve the metadata at": url && copyable("Metadata URL", url),
        }}
      />
      <CodeBlock label="Protected-resource metadata" text={JSON.stringify(metadata, null, 2)} />
      {url && <CodeBlock label="Header of every 401" text={`WWW-Authenticate: Bearer resource_metadata="${url}"`} />}
    </Panel>
  );
}
