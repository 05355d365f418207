import { Plus, X } from "lucide-react";
import { Button } from "@/components/ui/button";

export const RemoveRow = ({ label, onClick }: { label: string; onClick(): void }) => (
  <Button tone="quiet" size="icon" aria-label={`Remove ${label}`} onClick={onClick}>
    <X />
  </Button>
);

export const AddRow = ({ label, onClick }: { label: string; onClick(): void }) => (
  <Button onClick={onClick} className="justify-self-start">
    <Plus />
    {label}
  </Button>
);
