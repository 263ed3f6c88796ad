"""The parameters of the MMS services (ISO 9506-2). A service that is not listed keeps its parameters raw."""

from dissect.plc.protocols.mms import codes
from dissect.plc.protocols.mms.asn1.base import Type
from dissect.plc.protocols.mms.asn1.simple import (
    BITS,
    BOOLEAN,
    GRAPHIC,
    INTEGER,
    NULL,
    OCTETS,
    OID,
    OPAQUE,
    UNSIGNED,
    VISIBLE,
    Enumerated,
)
from dissect.plc.protocols.mms.asn1.structured import Choice, Explicit, Sequence, SequenceOf
from dissect.plc.protocols.mms.grammar.data import ACCESS_RESULT, DATA, GENERALIZED_TIME, TIME_OF_DAY
from dissect.plc.protocols.mms.grammar.presentation import APPLICATION_REFERENCE, EXTERNAL
from dissect.plc.protocols.mms.grammar.variables import (
    ADDRESS,
    OBJECT_NAME,
    SCATTERED_ACCESS,
    TYPE,
    VARIABLE,
    VARIABLE_ACCESS,
)

_STRINGS = SequenceOf(VISIBLE)
_FILE_NAME = SequenceOf(GRAPHIC)
_PROGRAM_STATE = Enumerated(codes.PROGRAM_STATES)
_FAULTY_FILE = Enumerated(codes.FAULTY_FILES)

SERVICE_ERROR = Sequence(
    {
        "errorClass": Choice(
            {name: Enumerated(codes.ERROR_CODES[name])[number] for number, name in codes.ERROR_CLASSES.items()}
        )[0],
        "additionalCode?": INTEGER[1],
        "additionalDescription?": VISIBLE[2],
        "serviceSpecificInformation?": Choice(
            {
                "obtainFile": _FAULTY_FILE[0],
                "start": _PROGRAM_STATE[1],
                "stop": _PROGRAM_STATE[2],
                "resume": _PROGRAM_STATE[3],
                "reset": _PROGRAM_STATE[4],
                "deleteVariableAccess": UNSIGNED[5],
                "deleteNamedVariableList": UNSIGNED[6],
                "deleteNamedType": UNSIGNED[7],
                "defineEventEnrollment": OBJECT_NAME[8],
                "fileRename": _FAULTY_FILE[9],
            }
        )[3],
    }
)

_STATUS = Sequence(
    {
        "vmdLogicalStatus": Enumerated(codes.LOGICAL_STATES)[0],
        "vmdPhysicalStatus": Enumerated(codes.PHYSICAL_STATES)[1],
        "localDetail?": BITS[2],
    }
)
_OBJECT_CLASS = Choice({"objectClass": Enumerated(codes.OBJECT_CLASSES)[0]})
_SCOPE = Choice({"vmdSpecific": NULL[0], "domainSpecific": VISIBLE[1], "aaSpecific": NULL[2]})

_VMD_SUPPORT: dict[str, tuple[Type, Type]] = {
    "status": (BOOLEAN, _STATUS),
    "getNameList": (
        Sequence({"extendedObjectClass": _OBJECT_CLASS[0], "objectScope": _SCOPE[1], "continueAfter?": VISIBLE[2]}),
        Sequence({"listOfIdentifier": _STRINGS[0], "moreFollows?": BOOLEAN[1]}),
    ),
    "identify": (
        NULL,
        Sequence(
            {
                "vendorName": VISIBLE[0],
                "modelName": VISIBLE[1],
                "revision": VISIBLE[2],
                "listOfAbstractSyntaxes?": SequenceOf(OID)[3],
            }
        ),
    ),
    "rename": (
        Sequence({"extendedObjectClass": _OBJECT_CLASS[0], "currentName": OBJECT_NAME[1], "newIdentifier": VISIBLE[2]}),
        NULL,
    ),
    "getCapabilityList": (
        Sequence({"continueAfter?": VISIBLE}),
        Sequence({"listOfCapabilities": _STRINGS[0], "moreFollows?": BOOLEAN[1]}),
    ),
}


def _deletion(names: str) -> tuple[Type, Type]:
    scope = Enumerated(codes.DELETE_SCOPES)
    return (
        Sequence({"scopeOfDelete?": scope[0], f"{names}?": SequenceOf(OBJECT_NAME)[1], "domainName?": VISIBLE[2]}),
        Sequence({"numberMatched": UNSIGNED[0], "numberDeleted": UNSIGNED[1]}),
    )


_VARIABLE_ACCESS: dict[str, tuple[Type, Type]] = {
    "read": (
        Sequence({"specificationWithResult?": BOOLEAN[0], "variableAccessSpecification": VARIABLE_ACCESS[1]}),
        Sequence(
            {"variableAccessSpecification?": VARIABLE_ACCESS[0], "listOfAccessResult": SequenceOf(ACCESS_RESULT)[1]}
        ),
    ),
    "write": (
        Sequence({"variableAccessSpecification": VARIABLE_ACCESS, "listOfData": SequenceOf(DATA)[0]}),
        SequenceOf(Choice({"failure": Enumerated(codes.ACCESS_ERRORS)[0], "success": NULL[1]})),
    ),
    "getVariableAccessAttributes": (
        Choice({"name": OBJECT_NAME[0], "address": ADDRESS[1]}),
        Sequence({"mmsDeletable": BOOLEAN[0], "address?": ADDRESS[1], "typeSpecification": TYPE[2]}),
    ),
    "defineNamedVariable": (
        Sequence({"variableName": OBJECT_NAME[0], "address": ADDRESS[1], "typeSpecification?": TYPE[2]}),
        NULL,
    ),
    "defineScatteredAccess": (
        Sequence({"scatteredAccessName": OBJECT_NAME[0], "scatteredAccessDescription": SCATTERED_ACCESS[1]}),
        NULL,
    ),
    "getScatteredAccessAttributes": (
        OBJECT_NAME,
        Sequence({"mmsDeletable": BOOLEAN[0], "scatteredAccessDescription": SCATTERED_ACCESS[1]}),
    ),
    "deleteVariableAccess": _deletion("listOfName"),
    "defineNamedVariableList": (
        Sequence({"variableListName": OBJECT_NAME, "listOfVariable": SequenceOf(VARIABLE)[0]}),
        NULL,
    ),
    "getNamedVariableListAttributes": (
        OBJECT_NAME,
        Sequence({"mmsDeletable": BOOLEAN[0], "listOfVariable": SequenceOf(VARIABLE)[1]}),
    ),
    "deleteNamedVariableList": _deletion("listOfVariableListName"),
    "defineNamedType": (Sequence({"typeName": OBJECT_NAME, "typeSpecification": TYPE}), NULL),
    "getNamedTypeAttributes": (OBJECT_NAME, Sequence({"mmsDeletable": BOOLEAN[0], "typeSpecification": TYPE})),
    "deleteNamedType": _deletion("listOfTypeName"),
}

_SEGMENT = Sequence({"loadData": Choice({"non-coded": OCTETS[0], "coded": EXTERNAL}), "moreFollows?": BOOLEAN[1]})
_DOWNLOAD_FROM_FILE = {
    "domainName": VISIBLE[0],
    "listOfCapabilities?": _STRINGS[1],
    "sharable": BOOLEAN[2],
    "fileName": _FILE_NAME[4],
}
_UPLOAD_TO_FILE = {"domainName": VISIBLE[0], "fileName": _FILE_NAME[1]}

_DOMAINS: dict[str, tuple[Type, Type]] = {
    "initiateDownloadSequence": (
        Sequence({"domainName": VISIBLE[0], "listOfCapabilities": _STRINGS[1], "sharable": BOOLEAN[2]}),
        NULL,
    ),
    "downloadSegment": (VISIBLE, _SEGMENT),
    "terminateDownloadSequence": (Sequence({"domainName": VISIBLE[0], "discard?": SERVICE_ERROR[1]}), NULL),
    "initiateUploadSequence": (VISIBLE, Sequence({"ulsmID": INTEGER[0], "listOfCapabilities": _STRINGS[1]})),
    "uploadSegment": (INTEGER, _SEGMENT),
    "terminateUploadSequence": (INTEGER, NULL),
    "requestDomainDownload": (Sequence(_DOWNLOAD_FROM_FILE), NULL),
    "requestDomainUpload": (Sequence(_UPLOAD_TO_FILE), NULL),
    "loadDomainContent": (Sequence(_DOWNLOAD_FROM_FILE | {"thirdParty?": APPLICATION_REFERENCE[5]}), NULL),
    "storeDomainContent": (Sequence(_UPLOAD_TO_FILE | {"thirdParty?": APPLICATION_REFERENCE[2]}), NULL),
    "deleteDomain": (VISIBLE, NULL),
    "getDomainAttributes": (
        VISIBLE,
        Sequence(
            {
                "listOfCapabilities": _STRINGS[0],
                "state": Enumerated(codes.DOMAIN_STATES)[1],
                "mmsDeletable": BOOLEAN[2],
                "sharable": BOOLEAN[3],
                "listOfProgramInvocations": _STRINGS[4],
                "uploadInProgress": INTEGER[5],
            }
        ),
    ),
}

_PROGRAM = {"programInvocationName": VISIBLE[0]}
_ARGUMENT = {"executionArgument?": Choice({"simpleString": VISIBLE[1], "encodedString": EXTERNAL})}

_PROGRAMS: dict[str, tuple[Type, Type]] = {
    "createProgramInvocation": (
        Sequence(_PROGRAM | {"listOfDomainNames": _STRINGS[1], "reusable?": BOOLEAN[2], "monitorType?": BOOLEAN[3]}),
        NULL,
    ),
    "deleteProgramInvocation": (VISIBLE, NULL),
    "start": (Sequence({**_PROGRAM, **_ARGUMENT}), NULL),
    "stop": (Sequence(_PROGRAM), NULL),
    "resume": (Sequence({**_PROGRAM, **_ARGUMENT}), NULL),
    "reset": (Sequence(_PROGRAM), NULL),
    "kill": (Sequence(_PROGRAM), NULL),
    "getProgramInvocationAttributes": (
        VISIBLE,
        Sequence(
            {
                "state": _PROGRAM_STATE[0],
                "listOfDomainNames": _STRINGS[1],
                "mmsDeletable": BOOLEAN[2],
                "reusable": BOOLEAN[3],
                "monitor": BOOLEAN[4],
                "startArgument?": VISIBLE[5],
                **_ARGUMENT,
            }
        ),
    ),
}

_FILE_ATTRIBUTES = Sequence({"sizeOfFile": UNSIGNED[0], "lastModified?": GENERALIZED_TIME[1]})
_DIRECTORY = SequenceOf(Sequence({"fileName": _FILE_NAME[0], "fileAttributes": _FILE_ATTRIBUTES[1]}))

_FILES: dict[str, tuple[Type, Type]] = {
    "obtainFile": (
        Sequence(
            {
                "sourceFileServer?": APPLICATION_REFERENCE[0],
                "sourceFile": _FILE_NAME[1],
                "destinationFile": _FILE_NAME[2],
            }
        ),
        NULL,
    ),
    "fileOpen": (
        Sequence({"fileName": _FILE_NAME[0], "initialPosition": UNSIGNED[1]}),
        Sequence({"frsmID": INTEGER[0], "fileAttributes": _FILE_ATTRIBUTES[1]}),
    ),
    "fileRead": (INTEGER, Sequence({"fileData": OCTETS[0], "moreFollows?": BOOLEAN[1]})),
    "fileClose": (INTEGER, NULL),
    "fileRename": (Sequence({"currentFileName": _FILE_NAME[0], "newFileName": _FILE_NAME[1]}), NULL),
    "fileDelete": (_FILE_NAME, NULL),
    "fileDirectory": (
        Sequence({"fileSpecification?": _FILE_NAME[0], "continueAfter?": _FILE_NAME[1]}),
        Sequence({"listOfDirectoryEntry": Explicit(_DIRECTORY)[0], "moreFollows?": BOOLEAN[1]}),
    ),
}


def _about(request: Type, services: str) -> dict[str, tuple[Type, Type]]:
    return dict.fromkeys(services.split(), (request, OPAQUE))


# No device of ours has these services. Only the object that a request is about is read.
_NAMED_ONLY = {
    **_about(Sequence({"operatorStationName": VISIBLE[0]}), "input output"),
    **_about(
        Sequence({"semaphoreName": OBJECT_NAME[0]}),
        "takeControl relinquishControl defineSemaphore reportPoolSemaphoreStatus reportSemaphoreEntryStatus",
    ),
    **_about(
        Sequence({"eventConditionName": OBJECT_NAME[0]}),
        "defineEventCondition alterEventConditionMonitoring triggerEvent",
    ),
    **_about(Sequence({"eventActionName": OBJECT_NAME[0]}), "defineEventAction"),
    **_about(
        Sequence({"eventEnrollmentName": OBJECT_NAME[0]}),
        "defineEventEnrollment alterEventEnrollment acknowledgeEventNotification",
    ),
    **_about(
        Sequence({"journalName": OBJECT_NAME[0]}),
        "readJournal writeJournal initializeJournal createJournal deleteJournal",
    ),
    **_about(
        OBJECT_NAME,
        """deleteSemaphore reportSemaphoreStatus getEventConditionAttributes reportEventConditionStatus
        getEventActionAttributes reportEventActionStatus reportEventEnrollmentStatus reportJournalStatus""",
    ),
}

_CONFIRMED = _VMD_SUPPORT | _VARIABLE_ACCESS | _DOMAINS | _PROGRAMS | _FILES | _NAMED_ONLY
REQUESTS, RESPONSES = (
    Choice({name: _CONFIRMED.get(name, (OPAQUE, OPAQUE))[side][number] for number, name in codes.SERVICES.items()})
    for side in (0, 1)
)

UNCONFIRMED = Choice(
    {
        "informationReport": Sequence(
            {"variableAccessSpecification": VARIABLE_ACCESS, "listOfAccessResult": SequenceOf(ACCESS_RESULT)[0]}
        )[0],
        "unsolicitedStatus": _STATUS[1],
        "eventNotification": Sequence(
            {
                "eventEnrollmentName": OBJECT_NAME[0],
                "eventConditionName": Choice({"eventCondition": OBJECT_NAME[0], "undefined": NULL[1]})[1],
                "severity": UNSIGNED[2],
                "currentState?": Enumerated(codes.numbered("disabled idle active"))[3],
                "transitionTime": Choice({"timeOfDay": TIME_OF_DAY[0], "timeSequenceIdentifier": UNSIGNED[1]})[4],
            }
        )[2],
    }
)
