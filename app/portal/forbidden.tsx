import { Refusal } from "../refusal";

export default function Forbidden() {
  return (
    <Refusal
      title="No access"
      lead="You have no role that manages this organization, or it does not allow access from where you are."
    />
  );
}
