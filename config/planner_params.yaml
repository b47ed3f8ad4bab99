# Parameters for planner_node. Any setting of a scenario may stand here too, and overrides the file.
/**/cargouav_planner:
  ros__parameters:
    frame_id: map
    ground_z_m: 0.0
    state_timeout_s: 2.0
    plan_on_goal: false
    auto_replan: false
    # limits:
    #   outage_ratio: 0.05
    #   outage_s: 8.0
