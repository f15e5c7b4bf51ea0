namespace StochDsl.Runtime.Generated;

/// <summary>What the <c>data</c> block declares of how one signal acts on an output.</summary>
/// <param name="Output">Its place among the outputs.</param>
/// <param name="Driver">Its place among the inputs, which the known signals follow.</param>
/// <param name="LeastGain">Of the steady gain, or of an integrator's slope a step.</param>
/// <param name="LeastDelay">In steps.</param>
public readonly record struct DeclaredEffect(
    int Output,
    int Driver,
    double LeastGain = double.NegativeInfinity,
    double MostGain = double.PositiveInfinity,
    int LeastDelay = 0,
    int MostDelay = int.MaxValue)
{
    /// <summary>Whether there is no effect at any step.</summary>
    internal bool IsNone => LeastGain == 0 && MostGain == 0;

    internal bool DeclaresDelay => LeastDelay > 0 || MostDelay < int.MaxValue;

    /// <summary>Whether it says more of the gain than its sign.</summary>
    internal bool DeclaresSize => (double.IsFinite(LeastGain) && LeastGain != 0) || (double.IsFinite(MostGain) && MostGain != 0);

    /// <summary>Whether it rules out that there is no effect.</summary>
    internal bool IsSure => !IsNone && (LeastGain >= 0 || MostGain <= 0 || MostDelay < int.MaxValue);

    /// <summary>Whether the gain lies between two numbers of one sign.</summary>
    internal bool IsSettled => double.IsFinite(MostGain - LeastGain) && LeastGain * MostGain > 0;
}
