"""What one sees in the QGIS desktop: menus, dialogs, widgets and styles."""
