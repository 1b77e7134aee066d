"""One function a tool: paths and settings in, files and a result out."""
