import { Page } from "@/components/console/page";
import { CreateWithSecret } from "@/components/form/create-with-secret";
import { Link } from "@/components/ui/link";
import { cardClass } from "@/components/ui/panel";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { StreamFields } from "../fields";
import { type Destination, KINDS } from "../kinds";

export const metadata = { title: "New stream" };

const LIST = "/admin/webhooks/streams";

export default async function NewStreamPage() {
  await requirePermissionFor("createAuditStream");
  const { param } = await currentRequest();
  const destination = (Object.keys(KINDS) as Destination[]).find((name) => name === param("to"));
  return (
    <Page title={metadata.title} back={{ href: LIST, label: "Streams" }}>
      {destination ? (
        <CreateWithSecret operation="createAuditStream" fixed={{ destination }} noun="stream" openIn={LIST}>
          <StreamFields destination={destination} />
        </CreateWithSecret>
      ) : (
        <div className="grid gap-4 sm:grid-cols-2 lg:grid-cols-3">
          {Object.entries(KINDS).map(([name, { title, text }]) => (
            <Link key={name} href={`${LIST}/new?to=${name}`} className={`${cardClass} p-5 hover:border-accent`}>
              <h2 className="text-base font-semibold">{title}</h2>
              <p className="mt-1 text-muted">{text}</p>
            </Link>
          ))}
        </div>
      )}
    </Page>
  );
}
