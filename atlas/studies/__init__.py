"""What is found beyond the sizing: data sheets, the choice, retrofits, siting, sensitivity and uncertainty."""
