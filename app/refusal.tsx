import { Card, Frame } from "@/components/signin/frame";
import { linkClass } from "@/components/ui/button";
import { currentRequest } from "@/lib/server/next/request";

/** For someone whom the console or the portal shows nothing, not even its navigation. */
export async function Refusal({ title, lead }: { title: string; lead: string }) {
  const { brand } = await currentRequest();
  return (
    <Frame {...brand}>
      {brand.theme && <link rel="stylesheet" href={brand.theme} />}
      <Card title={title} lead={lead}>
        <a href="/account" className={`${linkClass} justify-self-center py-0.5`}>
          Your account
        </a>
      </Card>
    </Frame>
  );
}
