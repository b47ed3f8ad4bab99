cmake_minimum_required(VERSION 3.16)
project(cargouav_interfaces)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/PlanRoute.action
  msg/ErrorCode.msg
  msg/GeoPoint.msg
  msg/LinkState.msg
  msg/RouteEvent.msg
  msg/RouteFigures.msg
  msg/RouteStatus.msg
  msg/Stop.msg
  srv/CheckPath.srv
  DEPENDENCIES geometry_msgs nav_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
