import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { realmActions } from "../actions";
import { ResendInvite } from "../invite";
import { StateBadge } from "../state-badge";
import { PrimaryDomainField } from "./primary-domain-field";

export const metadata = { title: "Realm" };

export default async function RealmPage(props: DetailProps) {
  const { id: slug } = await idOf(props);
  const realm = await query("getRealm", { slug });
  const console = realm.isActive && (
    <a href={`${realm.issuer}/admin`} className={linkClass}>
      {realm.issuer}/admin
    </a>
  );
  return (
    <Page
      title={realm.displayName}
      badge={<StateBadge realm={realm} />}
      back={{ href: "/admin/realms", label: "Realms" }}
    >
      {realm.hasAdmin === null && <Alert tone="bad">Its database cannot be reached.</Alert>}
      <Panel title="Realm">
        <Facts
          facts={{
            Slug: slug,
            Console: console,
            Database: [realm.databaseName, realm.server].filter(Boolean).join(" on "),
            Created: <Time value={realm.createdAt} />,
          }}
        />
      </Panel>
      {realm.hasAdmin === false && realm.isActive && (
        <Panel title="No admin yet" about="A new invitation makes the earlier links stop working.">
          <ResendInvite slug={slug} initial={realm.initialAdmin} />
        </Panel>
      )}
      <OperationForm
        operation="updateRealm"
        shown={fieldVersions(realm)}
        fixed={{ slug }}
        submit="Save realm"
        done="Realm saved"
        isLocked={realm.deletedAt !== null}
      >
        <Panel title="Name">
          <TextField name="displayName" label="Name" initial={realm.displayName} />
          <TextField name="description" label="Description" initial={realm.description} />
        </Panel>
        <Panel
          title="Domains"
          about={
            slug === "system"
              ? "The system realm's issuer is always GJALLAR_PUBLIC_URL."
              : "Point each at this server in DNS."
          }
        >
          <ListField name="domains" label="Domains" initial={realm.domains} />
          {slug !== "system" && (
            <PrimaryDomainField key={realm.primaryDomain} domains={realm.domains} initial={realm.primaryDomain} />
          )}
        </Panel>
      </OperationForm>
      <ActionPanel actions={realmActions(realm)} />
    </Page>
  );
}
