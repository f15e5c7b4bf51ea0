using StochDsl.Runtime.Control;

namespace StochDsl.Cli.Tests.Architecture;

/// <summary>Holds the compiled assemblies to the tables of CONTRIBUTING.md.</summary>
public sealed class LayerTests
{
    private static readonly CompiledType[] Runtime = CompiledProject.Read("StochDsl.Runtime");

    [Theory]
    [InlineData("StochDsl.Runtime")]
    [InlineData("StochDsl.Simulation")]
    [InlineData("StochDsl.Hosting")]
    [InlineData("StochDsl.Cli")]
    public void EachFolderUsesOnlyThoseBeforeIt(string project)
    {
        CompiledType[] types = CompiledProject.Read(project);
        string[] layers = LayersOf(project);

        // A folder that is not listed belongs to the nearest one around it that is. The project's own files come last.
        int LayerOf(string folder) => folder == "" ? layers.Length
            : layers.Index().Where(layer => IsWithin(folder, layer.Item)).OrderBy(layer => layer.Item.Length).Select(layer => layer.Index).DefaultIfEmpty(-1).Last();
        Dictionary<string, int> places = types.ToDictionary(type => type.Name, type => LayerOf(type.Folder));

        Assert.Empty(types.Where(type => places[type.Name] < 0).Select(type => $"{type.Folder} is in no layer"));
        Assert.Empty(layers.Where((_, layer) => !places.ContainsValue(layer)).Select(layer => $"{layer} holds no type"));
        Assert.Empty(from type in types from used in type.Uses where places.GetValueOrDefault(used) > places[type.Name] select $"{type.Name} uses {used}");
    }

    [Theory]
    [InlineData("StochDsl.Cli", "Numerics Identification/Arx Problem Solvers Estimation Supervision Plans")]
    [InlineData("StochDsl.Hosting", "Numerics Identification/Arx Problem Solvers Estimation Supervision Plans")]
    [InlineData("StochDsl.Simulation", "Solvers Estimation Plans")]
    public void OtherProjectsStayOutOfTheRuntimesWorkings(string project, string folders) =>
        Assert.Empty(Users(CompiledProject.Read(project), type => !type.IsPublic && folders.Split(' ').Any(folder => IsWithin(type.Folder, folder))));

    [Fact]
    public void NoConsumerOfAModelKnowsItsLearner() =>
        Assert.Empty(Users(Runtime.Where(type => !IsWithin(type.Folder, "Identification")), type => IsWithin(type.Folder, "Identification/Arx")));

    /// <summary>
    /// Whether a file declares <c>lag</c> chooses the learner, the advice on settings and the start. All else goes by what the model says.
    /// </summary>
    [Fact]
    public void FewAskWhetherTheModelWasLeftToTheProduct() => Assert.Equal(
        ["Conventions", "DataSettings", "Learner", "ModelSignature", "ModelUse"],
        Runtime.Where(type => type.Calls.Contains("DataSettings.get_Automatic")).Select(type => type.Name.Split('.')[^1]).Order());

    [Fact]
    public void OnlyThePlannerKnowsTheSolvers()
    {
        string[] hidden = ["Cones", "InteriorPoint", "Condensing", "WorkingSets", "Multipliers", "Structured", "Sparse"];
        Assert.Empty(Users(Runtime.Where(type => !IsWithin(type.Folder, "Solvers")), type => hidden.Any(folder => type.Folder == "Solvers/" + folder)));
    }

    /// <summary>All else that an instance shows is read-only by its type. <c>WrittenEquations</c> fills an instance of its own.</summary>
    [Theory]
    [InlineData("ParamStore.Publish", "ControlLoop")]
    [InlineData("Instance.Load", "Instance ParamStore WrittenEquations")]
    [InlineData("Expansion.Update", "Instance PlanStart")]
    [InlineData("DeclaredInitial.Update", "Instance")]
    [InlineData("StageValues.CopyFrom", "Instance")]
    [InlineData("StageValues.Fill", "ParamStore WrittenEquations")]
    [InlineData("SlotScales.Update", "Instance")]
    public void NothingDownstreamWritesIntoAnInstance(string method, string callers) =>
        Assert.Equal(callers.Split(' '), Runtime.Where(type => type.Calls.Contains(method))
            .Select(type => type.Name.Split('.')[^1]).Order());

    [Fact]
    public void TheFoldersThatAreCompiledAheadExist() =>
        Assert.All(Precompiler.Folders, folder => Assert.Contains(Runtime, type => type.Name.StartsWith($"StochDsl.Runtime.Solvers.{folder}.", StringComparison.Ordinal)));

    /// <summary>A static table is allocated by the step that first needs it, which may come hours into a run.</summary>
    [Fact]
    public void NothingUnderAStepHasAStaticInitializer()
    {
        string[] folders = ["Numerics", "Problem", "Solvers", "Estimation", "Supervision", "Plans"];
        IEnumerable<CompiledType> types = Runtime.Where(type => folders.Any(folder => IsWithin(type.Folder, folder)));
        Assert.Empty(types.Where(type => type.HasStaticInitializer).Select(type => type.Name));
    }

    [Fact]
    public void PointersStayInTheKernelsAndViews() =>
        Assert.Equal(["Arena", "MatVec", "TiledProduct", "Vec"], Runtime.Where(type => type.HasPointers).Select(type => type.Name.Replace("StochDsl.Runtime.Numerics.", "", StringComparison.Ordinal)).Order());

    private static bool IsWithin(string folder, string parent) => (folder + "/").StartsWith(parent + "/", StringComparison.Ordinal);

    private static IEnumerable<string> Users(IEnumerable<CompiledType> users, Func<CompiledType, bool> forbidden)
    {
        string[] names = [.. Runtime.Where(forbidden).Select(type => type.Name)];
        Assert.NotEmpty(names);
        return from user in users from used in user.Uses.Intersect(names) select $"{user.Name} uses {used}";
    }

    /// <summary>The names in the first column of the table under the project's heading.</summary>
    private static string[] LayersOf(string project) =>
    [
        .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "CONTRIBUTING.md"))
            .SkipWhile(line => line != $"### {project}").Skip(1).TakeWhile(line => !line.StartsWith('#'))
            .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
            .SelectMany(line => line.Split('|')[1].Split(',').Select(name => name.Trim(' ', '`'))),
    ];
}
