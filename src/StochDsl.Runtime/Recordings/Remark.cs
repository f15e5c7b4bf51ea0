namespace StochDsl.Runtime.Recordings;

/// <summary>What an error and a warning about a recording both say.</summary>
/// <param name="Description">The cause and the remedy.</param>
internal readonly record struct Remark(Fault Fault, Place Place, string Description);
