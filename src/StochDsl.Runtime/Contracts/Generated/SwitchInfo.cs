namespace StochDsl.Runtime.Generated;

/// <summary>The values that an input can take.</summary>
public enum SwitchKind
{
    /// <summary>Any that its either-ors allow.</summary>
    Continuous,

    /// <summary>0 and 1.</summary>
    Binary,

    /// <summary>Whole numbers.</summary>
    Whole,
}

/// <summary>An input that is whole, or stands in an either-or.</summary>
/// <param name="Signal">Its index among the signals.</param>
/// <param name="Kind">The values that it can take.</param>
/// <param name="Range">The index of a bound on it alone, which is open until a search narrows it.</param>
public readonly record struct SwitchInfo(int Signal, SwitchKind Kind, int Range);

/// <summary>Once a whole input has changed, it stays for so many steps.</summary>
/// <param name="Signal">Its index among the signals.</param>
/// <param name="Steps">At least 2. The state holds so many of its earlier values.</param>
/// <param name="At">The one value at which it must stay, or NaN for all.</param>
public readonly record struct DwellInfo(int Signal, int Steps, double At = double.NaN);
