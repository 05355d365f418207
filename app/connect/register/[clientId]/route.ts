import { manageRegistration } from "@/lib/oauth/endpoints/manage-registration";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(manageRegistration);
