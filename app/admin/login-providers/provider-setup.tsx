import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import type { ItemOf } from "@/lib/server/admin/operations";
import { KINDS } from "./kinds";

type Props = Pick<ItemOf<"listLoginProviders">, "kind" | "urls"> & { slug?: string };

/** The URLs to register at the upstream provider. */
export function ProviderSetup({ kind, urls, slug }: Props) {
  const facts =
    kind === "saml"
      ? {
          "Reply URL (ACS)": <Copyable label="reply URL" text={urls.callback} />,
          "Entity ID and metadata URL": <Copyable label="entity ID" text={urls.metadata} />,
        }
      : { "Redirect URI": <Copyable label="redirect URI" text={urls.callback} /> };
  return (
    <Panel
      title="At the provider"
      about={
        kind === "saml" && !slug
          ? "Add an app at the provider with these. The metadata is served once you have created it here."
          : KINDS[kind].where
      }
    >
      <Facts facts={{ ...facts, Slug: slug && <Copyable label="slug" text={slug} /> }} />
    </Panel>
  );
}
