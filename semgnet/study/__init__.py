"""The one way from a file, folder or study to checked, cropped and labelled recordings."""
