import { Page } from "@/components/console/page";

export default function Forbidden() {
  return (
    <Page
      title="No access"
      about="Your account does not have the permission for this page. A realm admin can give it to you."
    />
  );
}
