import { Page } from "@/components/console/page";
import { buttonClass, linkClass } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { subjectsOf } from "@/lib/server/admin/reference";
import { routesOf } from "@/lib/server/admin/routes";
import { requireConsoleUser } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";

export const metadata = { title: "API reference" };

export default async function ApiReferencePage() {
  await requireConsoleUser();
  const { realm } = await currentRequest();
  const firstCall = `TOKEN=$(curl -s ${realm.origin}/connect/token \\
  -u "$CLIENT_ID:$CLIENT_SECRET" \\
  -d grant_type=client_credentials -d scope=gjallar.admin | jq -r .access_token)
curl -H "authorization: Bearer $TOKEN" ${realm.origin}/api/admin/users`;
  return (
    <Page
      title="API reference"
      about="Whatever the console does, a script can do through the admin API."
      action={
        <a href="/api/admin/openapi.json" className={buttonClass()}>
          OpenAPI document
        </a>
      }
    >
      <Panel title="Routes" about="With their fields and permissions.">
        <ul className="columns-2 gap-6 sm:columns-3">
          {subjectsOf(routesOf(realm)).map(({ slug, title }) => (
            <li key={slug}>
              <Link href={`/admin/api-reference/${slug}`} className={`${linkClass} inline-block py-1`}>
                {title}
              </Link>
            </li>
          ))}
        </ul>
      </Panel>
      <Panel
        title="First call"
        about="Register a machine client with the scope gjallar.admin, and put its service account into a group that has the permissions."
      >
        <CodeBlock label="Shell" text={firstCall} />
      </Panel>
      <Panel title="For every route">
        <Facts
          facts={{
            Lists: "Pass a page's nextCursor as cursor to get the next. On the last page it is null.",
            Changes: "A PATCH changes the fields that it is given. A list replaces the one before.",
            Errors: "RFC 9457 problems, with a stable code and, for bad input, errors that name each field.",
          }}
        />
      </Panel>
    </Page>
  );
}
