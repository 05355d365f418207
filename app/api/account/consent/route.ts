import { submitConsent } from "@/lib/oauth/endpoints/consent";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(submitConsent);
