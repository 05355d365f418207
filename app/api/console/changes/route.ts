export { streamChanges as GET } from "@/lib/server/next/changes";
