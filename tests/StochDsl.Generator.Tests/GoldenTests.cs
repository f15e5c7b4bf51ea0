using System.Globalization;

namespace StochDsl.Generator.Tests;

/// <summary>A change to the emitted code shows as a diff. To accept it, rename Golden/*.received.cs to *.verified.cs.</summary>
public sealed class GoldenTests
{
    public static TheoryData<string> Problems =>
        ["Automatic", "Curved", "Estimated", "Fitted", "Kinked", "Measured", "Modelled", "Sensed", "Switched", "Weathered", "Wide"];

    [Theory]
    [MemberData(nameof(Problems))]
    public Task EmittedCodeIsAsAccepted(string problem) =>
        Verify(AppOf(problem).Source(), extension: "cs").UseDirectory("Golden").UseFileName(problem).DisableDiff();

    [Theory]
    [MemberData(nameof(Problems))]
    public void EmittedCodeCompilesWithoutWarnings(string problem) => Assert.NotNull(AppOf(problem).Build().GetType("App." + problem));

    [Theory]
    [InlineData("sv-SE")] // Its minus is not ASCII, and it has a decimal comma.
    [InlineData("tr-TR")] // The capital of its i has a dot.
    public void EmittedCodeIsTheSameInEveryCulture(string culture)
    {
        string[] Sources() => [AppOf("Modelled").Source(), new App(ProblemFile.Halfway("inlet", u: "inflow")).Source()];
        string[] expected = Sources();
        CultureInfo before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            Assert.Equal(expected, Sources());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    private static App AppOf(string problem) => new(ProblemFile.Copied($"Golden/{problem}.sdpc"));
}
