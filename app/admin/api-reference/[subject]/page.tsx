import { notFound } from "next/navigation";
import { Page } from "@/components/console/page";
import { describeRoute, subjectsOf } from "@/lib/server/admin/reference";
import { routesOf } from "@/lib/server/admin/routes";
import { requireConsoleUser } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { RouteCard } from "./route-card";

export const metadata = { title: "API reference" };

export default async function SubjectPage({ params }: { params: Promise<{ subject: string }> }) {
  await requireConsoleUser();
  const [{ realm }, { subject }] = [await currentRequest(), await params];
  const { title, routes } = subjectsOf(routesOf(realm)).find(({ slug }) => slug === subject) ?? notFound();
  return (
    <Page title={title} back={{ href: "/admin/api-reference", label: "API reference" }}>
      <div className="grid grid-cols-1 gap-2">
        {routes.map((route, index) => (
          <RouteCard key={route.name} route={describeRoute(route)} issuer={realm.origin} isOpen={index === 0} />
        ))}
      </div>
    </Page>
  );
}
