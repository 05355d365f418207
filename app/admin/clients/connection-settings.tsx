import { CodeBlock, Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import type { ItemOf } from "@/lib/server/admin/operations";

const shellQuoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

interface ConnectionSettingsProps {
  issuer: string;
  client: ItemOf<"listClients">;
  secret?: string;
}

/** The settings to configure the app with. The secret is known only right after it was generated. */
export function ConnectionSettings({ issuer, client, secret }: ConnectionSettingsProps) {
  const { clientId, grantTypes, redirectUris, scopes, isPublic, hasSecret } = client;
  const signsIn = grantTypes.includes("authorization_code");
  const settings = [
    { label: "Issuer", variable: "OIDC_ISSUER", value: issuer },
    { label: "Client ID", variable: "OIDC_CLIENT_ID", value: clientId },
    { label: "Client secret", variable: "OIDC_CLIENT_SECRET", value: secret },
    { label: "Redirect URI", variable: "OIDC_REDIRECT_URI", value: signsIn ? redirectUris[0] : undefined },
    { label: "Scope", variable: "OIDC_SCOPE", value: scopes.join(" ") },
  ].flatMap(({ value, ...names }) => (value ? { ...names, value } : []));

  const isDevice = grantTypes.some((type) => type.endsWith("device_code"));
  const isService = grantTypes.includes("client_credentials");
  const credentials = secret
    ? shellQuoted(`${clientId}:${secret}`)
    : `${shellQuoted(`${clientId}:`)}"$OIDC_CLIENT_SECRET"`;
  const call = isService ? "token -d grant_type=client_credentials" : 'introspect -d "token=$ACCESS_TOKEN"';
  return (
    <>
      <Facts
        facts={{
          ...Object.fromEntries(
            settings.map(({ label, value }) => [label, <Copyable key={label} label={label} text={value} />]),
          ),
          "Discovery URL": <Copyable label="Discovery URL" text={`${issuer}/.well-known/openid-configuration`} />,
          Authentication: isPublic
            ? `No secret${signsIn ? "; PKCE with S256 is required" : ""}`
            : hasSecret
              ? "The secret, in the Basic header or in the body"
              : "A JWT that it signs (private_key_jwt)",
        }}
      />
      <CodeBlock
        label="Environment variables"
        text={settings
          .map(({ variable, value }) => `${variable}=${/^[\w:/.-]+$/.test(value) ? value : shellQuoted(value)}`)
          .join("\n")}
      />
      {isDevice && isPublic && (
        <CodeBlock
          label="Command to try it"
          text={`curl ${issuer}/connect/device \\\n  --data-urlencode ${shellQuoted(`client_id=${clientId}`)} -d scope=openid`}
        />
      )}
      {!signsIn && hasSecret && (
        <CodeBlock label="Command to try it" text={`curl ${issuer}/connect/${call} \\\n  -u ${credentials}`} />
      )}
    </>
  );
}
