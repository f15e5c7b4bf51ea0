using System.Globalization;
using System.Text;
using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>One value of the settings. Asked for what it is not, it throws a <see cref="ToolException"/> that names its place.</summary>
/// <param name="Name">Such as <c>mqtt.port</c>.</param>
internal sealed record Setting(string File, string Name, int Line, int Column)
{
    /// <summary>MQTT counts the bytes of a text in 16 bits.</summary>
    private const int LongestText = 65_000;

    public JsonTokenType Kind { get; init; }

    /// <summary>A string's text, or a number as it is written.</summary>
    public string Content { private get; init; } = "";

    public OrderedDictionary<string, Setting> Members { get; init; } = [];

    public bool IsObject => Kind == JsonTokenType.StartObject;

    private string Title => Name.Length == 0 ? "The file" : Name;

    /// <summary>Null where it is absent or null.</summary>
    public Setting? this[string member] => Members.GetValueOrDefault(member) is { Kind: not JsonTokenType.Null } found ? found : null;

    public Finding Finding(Mistake mistake, string message) =>
        new(Diagnostics.Finding.IdOf(mistake), IsError: true, message, File, Line, Column);

    public ToolException Refusal(string message) => new(Finding(Mistake.BadSettings, message));

    public Setting Required(string member, string example) =>
        this[member] ?? throw Refusal($"{Title} lacks \"{member}\". Add it, such as \"{member}\": {example}.");

    /// <summary>A misspelt member would otherwise leave a default in force without a word.</summary>
    public Setting AsObjectOf(params IReadOnlyCollection<string> known)
    {
        if (!IsObject)
        {
            throw Expected("an object in braces");
        }

        foreach ((string key, Setting member) in Members.Where(member => !known.Contains(member.Key)))
        {
            throw member.Refusal($"{Title} takes no {Wording.Quote(key)}. It takes: {string.Join(", ", known)}.");
        }

        return this;
    }

    public string AsText() =>
        Kind == JsonTokenType.String && Content.Length > 0 && Encoding.UTF8.GetByteCount(Content) <= LongestText && !Content.Contains('\0')
            ? Content
            : throw Expected("a text in quotes");

    public bool AsFlag() =>
        Kind is JsonTokenType.True or JsonTokenType.False ? Kind == JsonTokenType.True : throw Expected("true or false");

    public double AsNumber() => Number() is double number && double.IsFinite(number) ? number : throw Expected("a number");

    public int AsWhole(int least, int most) => Number() is double number && double.IsInteger(number) && number >= least && number <= most
        ? (int)number
        : throw Expected($"a whole number from {least} to {most}");

    public TimeSpan AsTime() =>
        TimeSpan.FromSeconds(TimeText.ToSeconds(Content) ?? throw Expected("a time, such as \"90 s\" or \"10 min\""));

    /// <summary>A relative path starts at the settings' own folder, wherever the service is started from.</summary>
    public string AsPath() => Path.GetFullPath(AsText(), Path.GetDirectoryName(Path.GetFullPath(File))!);

    public string AsTopic() => AsText() is string topic && topic.IndexOfAny(['+', '#']) < 0 && !topic.Any(char.IsControl)
        ? topic
        : throw Expected("one topic, without the wildcards + and #");

    /// <summary>The text of the file that it names.</summary>
    public string ReadFile()
    {
        try
        {
            return SettingsFile.ReadText(AsPath());
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            string cause = System.IO.File.Exists(AsPath()) ? FileFault.CauseOf(failure) : "there is no such file";
            throw Refusal($"The file of {Name} cannot be read: {cause}. A relative path starts at the folder of the settings.");
        }
    }

    public ToolException Expected(string what) => Refusal($"{Title} must be {what}.");

    /// <summary>A record would print its content.</summary>
    public override string ToString() => Title;

    /// <summary>It may stand in quotes, as a template often leaves it.</summary>
    private double? Number() =>
        double.TryParse(Content, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;
}
