import { type Action, ActionButton } from "@/components/console/action";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Badge } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { cardClass, Panel } from "@/components/ui/panel";
import { MAX_DOMAINS } from "@/lib/directory/organizations/domains";
import type { ItemOf } from "@/lib/server/admin/operations";
import { type DetailProps, mayPerform, query } from "@/lib/server/next/console";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "Domains" };

export default async function DomainsPage(props: DetailProps) {
  const context = await organizationContext(props);
  const { id } = context;
  const { items } = await query("listDomains", { id, limit: MAX_DOMAINS });
  return (
    <OrganizationPage context={context}>
      {items.map((claim) => (
        <Domain key={claim.id} id={id} claim={claim} />
      ))}
      {(await mayPerform("addDomain")) && (
        <Panel
          title="Add a domain"
          about="Single sign-on and SCIM work only for addresses at domains that the organization has verified."
        >
          <OperationForm operation="addDomain" fixed={{ id }} submit="Add domain" done="Domain added" clearWhenDone>
            <TextField name="domain" label="Domain" placeholder="example.com" hint="Subdomains are not included." />
          </OperationForm>
        </Panel>
      )}
    </OrganizationPage>
  );
}

interface DomainProps {
  id: string;
  claim: ItemOf<"listDomains">;
}

function Domain({ id, claim: { id: domainId, domain, verifiedAt, record } }: DomainProps) {
  const input = { id, domainId };
  const proofs: Action[] = [
    {
      operation: "verifyDomain",
      input,
      label: "Verify",
      question: `Theme for the record of ${domain}?`,
      consequence: "The record can be removed afterwards.",
      done: "Domain verified",
    },
    {
      operation: "vouchForDomain",
      input,
      label: "Vouch for it",
      question: `Vouch for ${domain}?`,
      consequence:
        "Without any proof, the organization's admins can then sign in as its members at this domain, and make accounts there.",
      done: "Domain verified",
    },
  ];
  const remove: Action = {
    operation: "removeDomain",
    input,
    label: "Remove",
    question: `Remove ${domain}?`,
    consequence: "Members at it can no longer use the organization's single sign-on.",
    done: "Domain removed",
    isDangerous: true,
  };
  return (
    <section className={`${cardClass} grid grid-cols-1 gap-4 p-5 sm:px-6`}>
      <div className="flex flex-wrap items-center gap-x-3 gap-y-2">
        <h2 className="text-base font-semibold wrap-anywhere">{domain}</h2>
        <Badge tone={verifiedAt ? "good" : "warn"}>{verifiedAt ? "Verified" : "Not verified"}</Badge>
        <div className="ml-auto flex flex-wrap gap-2">
          {[...(verifiedAt ? [] : proofs), remove].map((action) => (
            <ActionButton key={action.label} action={action} />
          ))}
        </div>
      </div>
      {!verifiedAt && (
        <Facts
          facts={{
            "Add a TXT record at": <Copyable label="record name" text={record.name} />,
            "With the value": <Copyable label="record value" text={record.value} />,
          }}
        />
      )}
    </section>
  );
}
