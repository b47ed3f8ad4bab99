"""The action, service and topic that need the package cargouav_interfaces."""
