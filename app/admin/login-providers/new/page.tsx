import { randomBytes } from "node:crypto";
import { ownerOfNew, pathsOf } from "@/app/admin/organizations/owner";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Link } from "@/components/ui/link";
import { cardClass } from "@/components/ui/panel";
import { findProvider, urlsOf } from "@/lib/federation/provider";
import { drawnSlug } from "@/lib/federation/write";
import { withQuery } from "@/lib/platform/http/message";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { ProviderFields } from "../fields";
import { KINDS, kindNamed } from "../kinds";
import { ProviderSetup } from "../provider-setup";

export const metadata = { title: "New login provider" };

export default async function NewProviderPage() {
  await requirePermissionFor("createLoginProvider");
  const { realm, param } = await currentRequest();
  const owner = await ownerOfNew();
  const { back, openIn } = await pathsOf("login-providers", owner?.id);
  const [kind, draft] = [kindNamed(param("kind")), param("draft")];
  const pathTo = (more: Record<string, string>) => withQuery(`${openIn}/new`, { organization: owner?.slug, ...more });

  if (!kind || !draft) {
    return (
      <Page title="New login provider" about={owner && `For the members of ${owner.name}.`} back={back}>
        <div className="grid gap-3 sm:grid-cols-2 lg:grid-cols-3">
          {Object.entries(KINDS).map(([value, { label, about }]) => (
            <Link
              key={value}
              href={pathTo({ kind: value, draft: randomBytes(4).toString("hex") })}
              className={`${cardClass} p-5 hover:border-accent`}
            >
              <span className="block text-base font-semibold">{label}</span>
              <span className="text-muted">{about}</span>
            </Link>
          ))}
        </div>
      </Page>
    );
  }

  // The upstream needs our URLs before it gives out its own, so the slug is chosen first, and survives a reload.
  const isPlain = !owner && kind !== "oidc" && kind !== "saml" && !(await findProvider(realm.db, kind));
  const slug = owner ? drawnSlug(owner, draft) : isPlain ? kind : `${kind}-${draft}`;
  return (
    <Page
      title={`New provider: ${KINDS[kind].label}`}
      about={owner && `For the members of ${owner.name}.`}
      back={{ href: pathTo({}), label: "Other kinds" }}
    >
      <ProviderSetup kind={kind} urls={urlsOf(realm, { slug })} />
      <OperationForm
        operation="createLoginProvider"
        fixed={{ kind, slug, organization: owner?.slug }}
        submit="Create provider"
        done="Provider created"
        openIn={openIn}
      >
        <ProviderFields kind={kind} isOfOrganization={owner !== undefined} />
      </OperationForm>
    </Page>
  );
}
