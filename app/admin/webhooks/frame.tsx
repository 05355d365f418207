import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";

export const DeliveryFrame = ({ action, children }: { action: ReactNode; children: ReactNode }) => (
  <Page
    title="Webhooks"
    about="A webhook tells your app of each event that it asks for. A stream sends the whole log, in order, to where you keep logs."
    action={action}
  >
    <Tabs label="Delivery" tabs={{ Webhooks: "/admin/webhooks", Streams: "/admin/webhooks/streams" }} />
    {children}
  </Page>
);
