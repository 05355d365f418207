import { adminApi } from "@/lib/server/admin/api";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(adminApi);
