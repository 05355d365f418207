import { appRoutes } from "@/lib/server/admin/app-routes";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(appRoutes);
