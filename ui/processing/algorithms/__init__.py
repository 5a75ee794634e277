"""One algorithm a module. The provider finds them all, so none imports numpy at its top."""
