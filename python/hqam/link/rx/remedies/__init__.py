"""What the receiver does about the troubles of a real band. Each costs time only when needed."""
