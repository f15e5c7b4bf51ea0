namespace StochDsl.Runtime.Generated;

/// <summary>A number of a model that is fitted to the recording, with the support and the moments of its prior.</summary>
/// <param name="Name">Such as <c>C[2]</c>.</param>
/// <param name="IsLogarithmic">Whether the prior is flat in the logarithm between its ends. The moments then play no part.</param>
public readonly record struct UnknownInfo(string Name, double Low, double High, double Mean, double Std, bool IsLogarithmic);
