"""Files for management: HTML, PowerPoint and Excel."""
