import { ActiveBadge, Badge, Badges } from "@/components/ui/badge";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { ItemOf } from "@/lib/server/admin/operations";

type Props = { client: ItemOf<"listClients"> };

const MODES: Record<string, string> = {
  open: "Openly",
  initial_access_token: "With the token",
  admin: "With an admin's token",
};

export const Lines = ({ lines }: { lines: string[] }) =>
  lines.map((line) => (
    <code key={line} className="block text-[0.8125rem]">
      {line}
    </code>
  ));

export function ClientStatus({ client: { isActive, isPending, document } }: Props) {
  if (isActive && isPending) return <Badge tone="warn">Waiting for approval</Badge>;
  if (isActive && document?.isWithdrawn) return <Badge>Withdrawn</Badge>;
  return <ActiveBadge isActive={isActive} />;
}

/** A dynamic client describes itself, so there is nothing to edit. Its URLs are untrusted, so they are shown as text. */
export function DynamicClientDetails({ client }: Props) {
  const { registration, document } = client;
  return (
    <>
      <Panel
        title={registration ? "Registration" : "Metadata document"}
        about={
          registration
            ? "This client registered itself."
            : "The last good copy. It is fetched again when it is needed and out of date."
        }
      >
        <Facts
          facts={{
            "Client ID": <Lines lines={[client.clientId]} />,
            Identity: registration?.verifiedBy ? (
              <Badge tone="good">Verified by {registration.verifiedBy}</Badge>
            ) : (
              <Badge tone="warn">Unverified</Badge>
            ),
            Source: document && (document.isPinned ? "Pinned in the settings" : "Fetched from its URL"),
            [registration ? "Registered" : "First allowed"]: <Time value={client.createdAt} />,
            How: registration && [MODES[registration.mode], registration.tokenName].filter(Boolean).join(" "),
            "From the address": registration?.ip,
            "Last token": client.lastUsedAt ? <Time value={client.lastUsedAt} /> : "Never",
          }}
        />
      </Panel>
      <Panel title="What it says of itself">
        <Facts
          facts={{
            "Redirect URIs": <Lines lines={client.redirectUris} />,
            Grants: <Badges labels={client.grantTypes} />,
            Scopes: client.takesAnyScope ? "Any that is open to dynamic clients" : <Badges labels={client.scopes} />,
            "Only the APIs of": client.apps.join(", "),
            Authentication: client.isPublic ? "None, with PKCE" : client.hasSecret ? "A secret" : "Its own keys",
            "URL of its keys": client.jwksUri,
            Contacts: (registration ?? document)?.contacts?.join(", "),
            ...(registration ?? document)?.about,
          }}
        />
      </Panel>
    </>
  );
}
