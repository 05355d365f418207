"use client";

import { useMemo } from "react";
import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge, Badge } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { providerActions } from "./actions";
import { KINDS } from "./kinds";

export const NewProvider = ({ href }: { href: string }) => (
  <CreateLink operation="createLoginProvider" href={href} label="New provider" />
);

interface ProviderGridProps {
  root: string;
  newAt: string;
  page: OutputOf<"listLoginProviders">;
}

export function ProviderGrid({ root, newAt, page }: ProviderGridProps) {
  const spec = useMemo(
    (): GridSpec<ItemOf<"listLoginProviders">> => ({
      noun: "login providers",
      lead: { header: "Provider", sort: "name", title: ({ name }) => name, subtitle: ({ issuer }) => issuer },
      columns: [
        { header: "Kind", cell: ({ kind }) => KINDS[kind].label },
        { header: "For", cell: ({ organization }) => <Badge>{organization ?? "The realm"}</Badge> },
        { header: "Status", cell: ({ isActive }) => <ActiveBadge isActive={isActive} /> },
      ],
      defaultSort: "name",
      href: ({ id }) => `${root}/login-providers/${encodeURIComponent(id)}`,
      actions: (provider) => providerActions(provider),
      whenEmpty: {
        title: "No login providers yet",
        text: "Let people sign in with the account that they have at Microsoft, Google, GitHub, or any OpenID Connect or SAML provider.",
        action: <NewProvider href={newAt} />,
      },
    }),
    [root, newAt],
  );
  return <DataGrid spec={spec} page={page} />;
}
