import { Refusal } from "./refusal";

export default function NotFound() {
  return <Refusal title="Page not found" lead="There is nothing at this address. Check it, or go back." />;
}
